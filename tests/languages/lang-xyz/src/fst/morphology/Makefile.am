GT_LEXC_SRCS=\
	stems/words.lexc
GENERATED_LEXC_SRCS=generated_files/mul-$(GLANG)-punctuation.lexc

generated_files/mul-$(GLANG)-%.lexc: $(gt_SHARED_common)/src/fst/stems/%.lexc
	cp -f $< $@
