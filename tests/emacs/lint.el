;;; lint.el --- The package is fit to be shipped  -*- lexical-binding: t -*-

(require 'checkdoc)
(require 'harness)

(defun package-files ()
  (directory-files (file-name-directory (locate-library "phigram")) t "\\`[^.].*\\.el\\'"))

;; Each gets an Emacs of its own, so that a missing `require' shows.
(ert-deftest each-file-compiles-without-a-warning ()
  (dolist (file (package-files))
    (run (expand-file-name invocation-name invocation-directory)
         "--batch" "-f" "package-initialize" "-L" (file-name-directory file)
         "--eval" "(setq byte-compile-error-on-warn t byte-compile-dest-file-function #'ignore)"
         "-f" "batch-byte-compile" file)))

(ert-deftest each-file-passes-checkdoc ()
  (let* (complaints
         (checkdoc-create-error-function
          (lambda (text start &rest _)
            (push (list (buffer-name) (line-number-at-pos start) text) complaints)
            nil)))
    (mapc #'checkdoc-file (package-files))
    (close-buffers)
    (should-not complaints)))

(ert-deftest no-key-of-cg-mode-is-taken ()
  (with-grammar '(("a.cg3" . "SELECT (n) ;\n"))
    (should (eq (key-binding (kbd "C-c . p")) #'phigram-preview))
    (should (keymapp (key-binding [menu-bar phigram])))
    (should (eq (key-binding (kbd "C-c C-c")) #'cg-check))
    (should-not (lookup-key cg-mode-map (kbd "C-c .")))))
