;;; phigram.el --- Warnings, a preview and tests in cg-mode  -*- lexical-binding: t -*-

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
;; The commands of `cg-mode' itself keep working.  Those of phigram are in
;; `phigram-command-map', and in a menu.

;;; Code:

(require 'easymenu)
(require 'phigram-hints)
(require 'phigram-preview)
(require 'phigram-sentences)
(require 'phigram-server)
(require 'phigram-tests)

(autoload 'cg-mode "cg" "Major mode for Constraint Grammar files." t)

(defcustom phigram-program "phigram"
  "The name or the path of the phigram program."
  :type 'string
  :group 'phigram)

(defcustom phigram-trusted-folders nil
  "Folders whose grammars may run their analysers and other programs.
A sample in plain text needs that.  After a change, run \\[eglot-reconnect]."
  :type '(repeat directory)
  :group 'phigram)

;;;; In a grammar's buffer

(defvar phigram-command-map
  (let ((map (make-sparse-keymap)))
    (define-key map "p" #'phigram-preview)
    (define-key map "t" #'phigram-tests)
    (define-key map "m" #'phigram-matches)
    (define-key map "c" #'phigram-changes)
    (define-key map "e" #'phigram-errors)
    map)
  "The commands of phigram, without their prefix key.")

(defvar phigram-grammar-mode-map
  (let ((map (make-sparse-keymap)))
    (define-key map (kbd "C-c .") phigram-command-map)
    map)
  "The keys that phigram adds to `cg-mode'.")

(easy-menu-define phigram-menu phigram-grammar-mode-map
  "The menu of phigram's commands."
  '("Phigram"
    ["Preview the Sample or the Region" phigram-preview]
    ["Preview a Sentence..." phigram-preview-sentence]
    ["Run the Tests" phigram-tests]
    "--"
    ["Show Matching Sentences" phigram-matches]
    ["Search the Corpus..." (phigram--with-prefix #'phigram-matches)]
    ["Show What My Edit Changed" phigram-changes]
    ["Show What Changed Since a Revision..." (phigram--with-prefix #'phigram-changes)]
    ["Show the Errors on the Gold Text" phigram-errors]))

(defun phigram--with-prefix (command)
  "Call COMMAND as if with a prefix argument."
  (let ((current-prefix-arg '(4)))
    (call-interactively command)))

(define-minor-mode phigram-grammar-mode
  "Give a grammar phigram's keys, and let the preview follow it.
The command `phigram-mode' turns this on in each grammar.

\\{phigram-grammar-mode-map}"
  :group 'phigram
  (setq-local eglot-ignored-server-capabilities (cons :inlayHintProvider (default-value 'eglot-ignored-server-capabilities)))
  (pcase-dolist (`(,hook . ,function) '((post-command-hook . phigram-preview-note-point)
                                        (after-change-functions . phigram-preview-note-edit)
                                        (after-save-hook . phigram-preview-schedule)
                                        (eglot-managed-mode-hook . phigram-preview-schedule)
                                        (eglot-managed-mode-hook . phigram-hints-update)))
    (if phigram-grammar-mode
        (add-hook hook function nil t)
      (remove-hook hook function t))))

(defun phigram--run-sample (params)
  "Open the preview with the sentence in PARAMS, which are those of a trace."
  (phigram-preview (plist-get params :text)))

(defun phigram--at-rule (command params)
  "Call COMMAND with point at the position in PARAMS."
  (goto-char (phigram-server-point (plist-get params :position)))
  (funcall command))

(setq phigram-server-commands `(("phigram.goTo" . phigram-view-visit)
                                ("phigram.listSentences" . ,(apply-partially #'phigram--at-rule #'phigram-matches))
                                ("phigram.showErrors" . ,(apply-partially #'phigram--at-rule #'phigram-errors))
                                ("phigram.runSample" . phigram--run-sample)))

;;;; Starting the server

(defun phigram--options (_server)
  "Give the options that the server is started with."
  (list :trustedFolders (vconcat (mapcar #'file-truename phigram-trusted-folders))))

(defun phigram--contact (&optional interactive &rest _)
  "Tell Eglot how to start the server.  INTERACTIVE means that the user asked."
  ;; Eglot ignores the class if the command that opened the file had a prefix.
  (unless interactive
    (setq current-prefix-arg nil))
  (list 'phigram-server phigram-program "lsp" :initializationOptions #'phigram--options))

(defun phigram--start ()
  "Start the server for this buffer, or tell why that cannot be done."
  (cond ((not buffer-file-name))
        ((executable-find phigram-program)
         (phigram-grammar-mode)
         (eglot-ensure))
        (t (message "phigram: there is no program %s; install it, or set `phigram-program'"
                    phigram-program))))

(defconst phigram--server '(cg-mode . phigram--contact))

(defconst phigram--files '("\\.\\(cg3\\|rlx\\|cg2\\|lg\\)\\'" . cg-mode))

;;;###autoload
(define-minor-mode phigram-mode
  "Check each grammar with phigram as you type, from the next that you open."
  :global t
  :group 'phigram
  (if phigram-mode
      (progn
        (add-to-list 'eglot-server-programs phigram--server)
        (add-to-list 'auto-mode-alist phigram--files t)
        (advice-add phigram-server-uri-to-path :filter-return #'phigram-server-decoded)
        (add-hook 'cg-mode-hook #'phigram--start))
    (setq eglot-server-programs (remove phigram--server eglot-server-programs)
          auto-mode-alist (remove phigram--files auto-mode-alist))
    (advice-remove phigram-server-uri-to-path #'phigram-server-decoded)
    (remove-hook 'cg-mode-hook #'phigram--start)))

(provide 'phigram)
;;; phigram.el ends here
