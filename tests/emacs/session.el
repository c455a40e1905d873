;;; session.el --- Eglot's own features, with phigram behind them  -*- lexical-binding: t -*-

(require 'harness)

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
