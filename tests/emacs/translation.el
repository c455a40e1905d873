;;; translation.el --- The final output of an Apertium pair  -*- lexical-binding: t -*-

(require 'harness)

(defun dictionary (&rest entries)
  "Each of the ENTRIES is a form, its lemma and its tag."
  (concat "<dictionary><alphabet>abcdefghijklmnopqrstuvwxyzå</alphabet>"
          "<sdefs><sdef n='det'/><sdef n='n'/><sdef n='v'/></sdefs><section id='main' type='standard'>"
          (mapconcat (lambda (entry) (apply #'format "<e><p><l>%s</l><r>%s<s n='%s'/></r></p></e>" entry)) entries "\n")
          "</section></dictionary>"))

(defconst pair
  `(("apertium-aa-bb.aa-bb.rlx" . "SELECT:after-det (n) IF (-1 (det)) ;\n# sample: su plåm\n")
    ("apertium-aa-bb.aa.dix" . ,(dictionary '("su" "su" "det") '("plåm" "plåm" "n") '("plåm" "plåm" "v")))
    ("apertium-aa-bb.bb.dix" . ,(dictionary '("ke" "su" "det") '("dråv" "plåm" "n") '("dråvir" "plåm" "v")))
    ("phigram.toml" . "corpus = [\"lines.txt\"]\n")
    ("lines.txt" . "su plåm\n")
    ("modes.xml" . "<modes><mode name='aa-bb'><pipeline>
<program name='lt-proc -w'><file name='aa-bb.automorf.bin'/></program>
<program name='cg-proc -w -1 -n'><file name='aa-bb.rlx.bin'/></program>
<program name='lt-proc $1'><file name='aa-bb.autogen.bin'/></program>
</pipeline></mode></modes>")))

(defmacro with-pair (&rest body)
  `(let ((phigram-trusted-folders (list temporary-file-directory)))
     (with-grammar pair
       (run "lt-comp" "lr" "apertium-aa-bb.aa.dix" "aa-bb.automorf.bin")
       (run "lt-comp" "rl" "apertium-aa-bb.bb.dix" "aa-bb.autogen.bin")
       (commit)
       ;; The server may have tried the sample before the pair was built.
       (eglot-reconnect (eglot-current-server))
       ,@body)))

(ert-deftest the-translation-follows-an-unsaved-edit ()
  (with-pair
   (press "C-c . p")
   (wait-for-text "=> ke dråv\n")
   (rewrite "(n)" "(v)")
   (wait-for-text "=> ke dråvir\n")
   (should (string-prefix-p "=> ke dråvir\n" (shown phigram-preview-buffer)))
   (should (buffer-modified-p))))

(ert-deftest rows-and-changes-have-the-translations ()
  (with-pair
   (phigram-preview "su plåm\nsu")
   (wait-for-text ">  su plåm  => ke dråv\n   su  => ke\n")
   (rewrite "(n)" "(v)")
   (wait-for-text ">● su plåm  => ke dråvir\n   su  => ke\n")
   (press "C-c . c")
   (wait-for-text "ke dråvir" "*phigram sentences*")))

(ert-deftest a-missing-generator-is-named ()
  (with-pair
   (delete-file "aa-bb.autogen.bin")
   (phigram-preview "plåm su")
   (wait-for-text "No final output: ")
   (should (string-match-p "\\`No final output: .*aa-bb.autogen.bin" (shown phigram-preview-buffer)))
   (should (string-search "\"su\" det" (shown phigram-preview-buffer)))))
