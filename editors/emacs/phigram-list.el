;;; phigram-list.el --- A buffer with the answer to a long request  -*- lexical-binding: t -*-

;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; The tests and the sentences of a corpus are listed below the grammar, and
;; the user can go on editing while the server finds them.

;;; Code:

(require 'phigram-view)

(defvar phigram-list-mode-map
  (let ((map (make-sparse-keymap)))
    (define-key map "q" #'phigram-list-quit)
    map)
  "The keys of phigram's lists.")

(define-derived-mode phigram-list-mode phigram-view-mode "phigram list"
  "Show a list from phigram.

\\{phigram-list-mode-map}"
  :interactive nil)

(defun phigram-list-quit ()
  "Stop the search if it is still running, and close the list."
  (interactive)
  (phigram-view-cancel)
  (quit-window))

(defun phigram-list-open (name method params insert)
  "Send METHOD, list its result in the buffer NAME, and select that.
The function PARAMS gives the parameters, each time that the list is made.
The function INSERT writes the result."
  (pop-to-buffer (phigram-view-create name #'phigram-list-mode (phigram-view-find-grammar))
                 '((display-buffer-reuse-window display-buffer-at-bottom)
                   (window-height . 0.3)
                   (dedicated . t)))
  (setq-local revert-buffer-function
              (lambda (&rest _)
                (phigram-view-cancel)
                (phigram-view-say (substitute-command-keys "Working; \\[phigram-list-quit] stops that.") 'shadow)
                (phigram-view-ask method (funcall params)
                                  (lambda (result)
                                    (if result
                                        (phigram-view-draw (lambda () (funcall insert result)))
                                      (phigram-view-say "The server has nothing to list here." 'warning)))
                                  #'revert-buffer)))
  (revert-buffer))

(provide 'phigram-list)
;;; phigram-list.el ends here
