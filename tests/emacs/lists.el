;;; lists.el --- The tests, and the lists of sentences  -*- lexical-binding: t -*-

(require 'harness)

(defconst failing-samples
  '(("a.cg3" . "\
INCLUDE rå.cg3 ;
# sample: ^ta/ta<det>$ ^mork/mork<n>/mork<v>$
# expect: mork (v)
# sample: ^zo/zo<adj>$
# expect: zo (adj)
# sample: ^ta/ta<det>$ ^blå/blå<n>/blå<v>$
# expect: blå (v)
")
    ("rå.cg3" . "LIST X = \"𐌰\" ; REMOVE:verb (v) IF (-1 (det)) ;\n")))

(defconst rule-to-blame '("rå.cg3" "REMOVE:verb (v) IF (-1 (det)) ;"))

(ert-deftest next-error-leads-to-each-failure-and-its-rule ()
  (with-grammar failing-samples
    (press "C-c . t")
    (wait-for-text "1 passed, 2 failed, 0 not run" "*phigram tests*")
    (press "M-g n")
    (should (equal (here) '("a.cg3" "# expect: mork (v)")))
    (insert "# A new line moves the later failures.\n")
    (press "M-g n")
    (should (equal (here) rule-to-blame))
    (press "M-g n")
    (should (equal (here) '("a.cg3" "# expect: blå (v)")))
    (press "M-g n")
    (should-error (next-error) :type 'user-error)
    (press-on "rå.cg3:1" "RET" "*phigram tests*")
    (should (equal (here) rule-to-blame))
    (press "M-g p")
    (should (equal (car (here)) "a.cg3"))
    (press-on "✗ ta blå" "RET" "*phigram tests*")
    (wait-for-text "- \"blå\" v")
    (with-current-buffer "rå.cg3"
      (rewrite "REMOVE" "SELECT"))
    (press "g")
    (wait-for-text "3 passed, 0 failed" "*phigram tests*")))

(ert-deftest a-code-action-goes-to-the-rule-to-blame ()
  (with-grammar failing-samples
    (wait-for "the failure" (lambda () (finding "expected")))
    (go-to "mork (v)")
    (let ((action (seq-find (lambda (action) (equal (plist-get (plist-get action :command) :command) "phigram.goTo"))
                            (eglot-code-actions (point) (point)))))
      (should action)
      (cl-letf (((symbol-function 'completing-read) (lambda (&rest _) (plist-get action :title)))
                (last-nonmenu-event t))
        (call-interactively #'eglot-code-actions)))
    (should (equal (here) rule-to-blame))))

(defconst corpus
  `(("a.cg3" . "DELIMITERS = \"<.>\" ;\nREMOVE:verb (v) IF (-1 (det)) ;\n")
    ("phigram.toml" . "corpus = [\"små ord.txt\"]\ngold = [\"gold.cg\"]\n")
    ("små ord.txt" . ,(concat (apply #'concat (make-list 40 "^o/o<ij>$ "))
                              "^ta/ta<det>$ ^m𐌰rk/m𐌰rk<n>/m𐌰rk<v>$ ^./.<sent>$\n"
                              "^zo/zo<adj>$ ^blå/blå<n>/blå<v>$ ^./.<sent>$\n"))
    ("gold.cg" . "\"<ta>\"\n\t\"ta\" det\n\"<pim>\"\n;\t\"pim\" n\n\t\"pim\" v\n\"<.>\"\n\t\".\" sent\n")))

(defconst sentences "*phigram sentences*")

(ert-deftest a-match-opens-with-its-word-marked-and-in-view ()
  (with-grammar corpus
    (move-to "REMOVE")
    (press "C-c . m")
    (press-on "små ord.txt:1: … o o o o o ta m𐌰rk .  fires" "RET" sentences)
    (wait-for-text "- \"m𐌰rk\" v")
    (should (equal (buffer-name) sentences))
    (should (get-buffer-window "a.cg3"))
    (with-selected-window (get-buffer-window phigram-preview-buffer)
      (should (looking-at "m𐌰rk\n"))
      (should (eq (get-text-property (point) 'face) 'match))
      (should (< (count-lines (window-start) (point)) (window-body-height))))))

(ert-deftest a-local-rule-has-its-counts-and-a-click-lists-the-sentences ()
  (with-grammar (cons '("a.lg" . "DELIMITERS = \"<.>\" ;\nFORBID:verb [(det)] [(v)] ;\n") (seq-subseq corpus 1))
    (cl-flet ((hint (text)
                (wait-for text (lambda ()
                                 (pause-typing)
                                 (seq-find (lambda (shown) (and shown (string-search text shown)))
                                           (mapcar (lambda (overlay) (overlay-get overlay 'after-string))
                                                   (overlays-in (point-min) (point-max))))))))
      (hint "removes 1 reading, rejects 0 sentences")
      (rewrite "[(v)]" "[]")
      (funcall (lookup-key (get-text-property 0 'keymap (hint "removes 0 readings, rejects 1 sentence")) [mouse-1])
               (list 'mouse-1 (list (selected-window) (point) '(0 . 0) 0)))
      (wait-for-text "rejected at 'm𐌰rk'" sentences))))

(ert-deftest a-query-lists-its-matches-or-its-mistake ()
  (with-grammar corpus
    (press "C-u C-c . m" "[(adj)] [(v)]")
    (wait-for-text ": 1 sentence\nsmå ord.txt:2: zo blå ." sentences)
    (press "q")
    (press "C-u C-c . m" "[Nuon]")
    (wait-for-text "Nuon" sentences)
    (should (eq (get-text-property (point-min) 'face) 'error))))

(ert-deftest the-changes-are-those-since-a-revision ()
  (with-grammar corpus
    (commit)
    (rewrite "(det)" "(det) OR (adj)")
    (press "C-c . c")
    (wait-for-text ": 1 sentence\nsmå ord.txt:2: zo blå ." sentences)
    (press "q")
    (save-buffer)
    (commit)
    (press "C-c . c")
    (wait-for-text ": 0 sentences" sentences)
    (press "q")
    (press "C-u C-c . c" "HEAD~1")
    (wait-for-text ": 1 sentence\nsmå ord.txt:2: zo blå ." sentences)))

(ert-deftest an-error-opens-with-its-right-reading ()
  (with-grammar corpus
    (move-to "REMOVE")
    (press "C-c . e")
    (wait-for-text "Errors of REMOVE:verb: 1 error" sentences)
    (press-on "ta pim" "RET" sentences)
    (wait-for-text "- \"pim\" v  ✓ right  REMOVE:verb")))
