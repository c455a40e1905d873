;;; phigram.el --- Warnings, hovers and renaming in cg-mode  -*- lexical-binding: t -*-

;; Version: 0.1.0
;; Package-Requires: ((emacs "28.1") (eglot "1.9"))
;; Keywords: languages, tools
;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; This connects `cg-mode', which comes with vislcg3, to the language server
;; phigram.  In your init file:
;;
;;   (require 'phigram)
;;   (phigram-mode)
;;
;; The commands of `cg-mode' itself keep working.

;;; Code:

(require 'eglot)

(autoload 'cg-mode "cg" "Major mode for Constraint Grammar files." t)

(defgroup phigram nil
  "A language server for Constraint Grammar."
  :group 'languages)

(defcustom phigram-program "phigram"
  "The name or the path of the phigram program."
  :type 'string)

(defcustom phigram-trusted-folders nil
  "Folders whose grammars may run their analysers and other programs.
A sample in plain text needs that.  After a change, run \\[eglot-reconnect]."
  :type '(repeat directory))

(defun phigram--options (_server)
  "Give the options that the server is started with."
  (list :trustedFolders (vconcat (mapcar #'file-truename phigram-trusted-folders))))

(defun phigram--contact (&rest _)
  "Tell Eglot how to start the server."
  (list phigram-program "lsp" :initializationOptions #'phigram--options))

(defun phigram--start ()
  "Start the server for this buffer, or tell why that cannot be done."
  (cond ((not buffer-file-name))
        ((executable-find phigram-program)
         (eglot-ensure))
        (t (message "phigram: there is no program %s; install it, or set `phigram-program'"
                    phigram-program))))

(defun phigram--decoded (path)
  "Give PATH as letters.  Eglot 1.9 leaves it as bytes, and then cannot open it."
  (decode-coding-string (encode-coding-string path 'utf-8) 'utf-8))

(defconst phigram--server '(cg-mode . phigram--contact))

(defconst phigram--files '("\\.\\(cg3\\|rlx\\|cg2\\|lg\\)\\'" . cg-mode))

;;;###autoload
(define-minor-mode phigram-mode
  "Check each grammar with phigram as you type, from the next that you open."
  :global t
  (if phigram-mode
      (progn
        (add-to-list 'eglot-server-programs phigram--server)
        (add-to-list 'auto-mode-alist phigram--files t)
        (advice-add 'eglot--uri-to-path :filter-return #'phigram--decoded)
        (add-hook 'cg-mode-hook #'phigram--start))
    (setq eglot-server-programs (remove phigram--server eglot-server-programs)
          auto-mode-alist (remove phigram--files auto-mode-alist))
    (advice-remove 'eglot--uri-to-path #'phigram--decoded)
    (remove-hook 'cg-mode-hook #'phigram--start)))

(provide 'phigram)
;;; phigram.el ends here
