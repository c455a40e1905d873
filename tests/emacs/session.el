;;; session.el --- An author's session in real Emacs  -*- lexical-binding: t -*-

(require 'ert)
(require 'phigram)

(setq phigram-program (getenv "PHIGRAM")
      eglot-sync-connect 30)
(phigram-mode)

(defun wait-for (what test)
  (let ((deadline (+ (float-time) 60)) result)
    (while (not (setq result (funcall test)))
      (when (> (float-time) deadline)
        (ert-fail (list "never came" what (findings))))
      (accept-process-output nil 0.05))
    result))

(defun findings ()
  "Each as the text that it underlines, and its message."
  (mapcar (lambda (found)
            (cons (buffer-substring-no-properties (flymake-diagnostic-beg found) (flymake-diagnostic-end found))
                  (flymake-diagnostic-text found)))
          (flymake-diagnostics)))

(defun finding (pattern)
  (seq-find (lambda (found) (string-match-p pattern (cdr found))) (findings)))

(defun go-to (text)
  (goto-char (point-min))
  (search-forward text)
  (goto-char (match-beginning 0)))

(defun pause-typing ()
  "What Emacs does when it is idle, which in batch mode it never is."
  (eglot--signal-textDocument/didChange)
  (flymake-start))

(defmacro with-grammar (files &rest body)
  "Write the FILES in a new folder, and do BODY in the first."
  (declare (indent 1))
  `(let ((default-directory (file-name-as-directory (make-temp-file "phigram å " t))))
     ;; In a repository, phigram does not look at the other temporary folders.
     (call-process "git" nil nil nil "init")
     (dolist (file ,files)
       (let ((coding-system-for-write 'utf-8))
         (write-region (cdr file) nil (car file))))
     (unwind-protect
         (with-current-buffer (find-file (caar ,files))
           (should (eq major-mode 'cg-mode))
           (run-hooks 'post-command-hook)
           (wait-for "the server" #'eglot-managed-p)
           (pause-typing)
           ,@body)
       (eglot-shutdown-all)
       (setq-default post-command-hook nil)
       (delete-directory default-directory t))))

(ert-deftest a-warning-comes-and-goes-with-an-edit ()
  (with-grammar '(("a.cg3" . "LIST N = n ;\nREMOVE (\"𐌰å\") IF (1 N) (NOT 1 N) (2 Nuon) ;\n"))
    (should (equal (car (wait-for "the error" (lambda () (finding "Nuon")))) "Nuon"))
    (go-to "Nuon")
    (delete-char 4)
    (insert "N")
    (pause-typing)
    (should (equal (car (wait-for "the warning" (lambda () (finding "cannot hold together")))) "REMOVE"))
    (go-to "NOT ")
    (delete-char 4)
    (pause-typing)
    (wait-for "no finding" (lambda () (not (findings))))))

(ert-deftest the-hover-tells-what-a-set-holds ()
  (with-grammar '(("a.rlx" . "LIST Noun = n np ;\nSELECT Noun IF (-1 (det)) ;\n"))
    (go-to "Noun IF")
    (let (shown)
      (eglot-hover-eldoc-function (lambda (text &rest _) (setq shown text)))
      (should (string-match-p "n np" (wait-for "the hover" (lambda () shown)))))))

(ert-deftest renaming-reaches-an-included-file ()
  (with-grammar '(("a.cg3" . "INCLUDE sets.cg3 ;\nSELECT (\"𐌰\") IF (-1 Det) (1 (Det)) ;\n")
                  ("sets.cg3" . "LIST Det = Det ;\n"))
    (go-to "Det")
    ;; Eglot asks before it changes a file that is not open.
    (cl-letf (((symbol-function 'y-or-n-p) #'always))
      (eglot-rename "Determiner"))
    (should (equal (buffer-string) "INCLUDE sets.cg3 ;\nSELECT (\"𐌰\") IF (-1 Determiner) (1 (Det)) ;\n"))
    (with-current-buffer (get-file-buffer "sets.cg3")
      (should (equal (buffer-string) "LIST Determiner = Det ;\n")))))

(ert-deftest a-local-grammar-gets-its-warnings ()
  (with-grammar '(("a.lg" . "FORBID [(a)] [(b)] ;\nFORBID [(a)] [(b)] [(c)] ;\n"))
    (should (equal (car (wait-for "the warning" (lambda () (car (findings))))) "FORBID"))))

(ert-deftest an-analyser-runs-in-a-trusted-folder ()
  (let ((phigram-trusted-folders (list temporary-file-directory)))
    (with-grammar '(("a.cg3" . "REMOVE (n) ;\n# sample: fly\n# expect: fly (n)\n")
                    ("phigram.toml" . "analyser = \"echo '^fly/fly<n>/fly<v>$'\"\n"))
      (wait-for "the failed sample" (lambda () (finding "expected every reading of .fly."))))))
