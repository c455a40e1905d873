;;; checker.el --- A grammar checker's alarms and tests  -*- lexical-binding: t -*-

(require 'harness)

(defconst checker (expand-file-name "docs/checker/"))

(defmacro with-checker (&rest body)
  `(let ((phigram-trusted-folders (list temporary-file-directory)))
     (with-grammar '(("grammarchecker.cg3" . ""))
       (run "cp" "-r" (concat checker ".") ".")
       (revert-buffer t t t)
       (eglot-reconnect (eglot-current-server))
       ,@body)))

(ert-deftest an-alarm-is-underlined-and-its-suggestion-leads-to-its-rule ()
  (with-checker
   (phigram-preview "We have work to do.")
   (wait-for-text "We have work to do.\nwork: A participle is needed  ADD:participle")
   (should (eq (face-of "work") 'phigram-flagged))
   (press-on "→ worked" "RET")
   (should (string-prefix-p "COPY:participle" (cadr (here))))
   (rewrite "(\"have\"))" "(\"have\")) (NOT 0 (N))")
   (wait-for-text "We have work to do.\nNothing is flagged.")))

(ert-deftest a-failed-test-leads-to-its-sentence-and-then-to-the-rule ()
  (with-checker
   (phigram-tests "checker")
   (wait-for-text "5 passed, 4 failed, 0 not run" "*phigram tests*")
   (press "M-g n")
   (should (equal (here) '("msyn-inf-prfprc.yaml" "  - \"We have never {see}£{seen} it.\"")))
   (press "M-g n")
   (should (equal (car (here)) "grammarchecker.cg3"))))
