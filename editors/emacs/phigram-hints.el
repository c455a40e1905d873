;;; phigram-hints.el --- Counts and scores after each rule  -*- lexical-binding: t -*-

;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; Eglot shows inlay hints only from Emacs 29 on, and even there it neither asks
;; again when a count has changed nor lets one be clicked.

;;; Code:

(require 'phigram-server)

(defcustom phigram-show-hints t
  "Whether each rule has its counts and scores after it."
  :type 'boolean
  :group 'phigram)

(defun phigram-hints--text (hint)
  "Give the text to show for HINT.  A click on it lists its sentences."
  (let* ((label (plist-get hint :label))
         (part (and (not (stringp label)) (elt label 0)))
         (command (plist-get part :command))
         (text (propertize (concat " " (if part (plist-get part :value) label))
                           'face 'shadow 'help-echo (plist-get hint :tooltip) 'cursor t))
         (map (make-sparse-keymap)))
    (define-key map [mouse-1]
      (lambda (event)
        (interactive "e")
        (mouse-set-point event)
        (phigram-server-execute (plist-get command :command) (plist-get command :arguments))))
    (if command (propertize text 'keymap map 'mouse-face 'highlight) text)))

(defun phigram-hints--show (hints)
  "Put HINTS in place of those in this buffer."
  (save-restriction
    (widen)
    (remove-overlays nil nil 'phigram-hint t)
    (seq-doseq (hint hints)
      (let* ((end (phigram-server-point (plist-get hint :position)))
             (overlay (make-overlay (1- end) end nil t)))
        (overlay-put overlay 'phigram-hint t)
        (overlay-put overlay 'evaporate t)
        (overlay-put overlay 'after-string (phigram-hints--text hint))))))

(defun phigram-hints-update ()
  "Ask for the hints of this buffer."
  (let ((buffer (current-buffer))
        (tick (buffer-chars-modified-tick))
        (server (and phigram-show-hints (phigram-server-of (current-buffer))))
        (lines (line-number-at-pos (1+ (buffer-size)) t)))
    (if (not server)
        (phigram-hints--show nil)
      (phigram-server-request
       server :textDocument/inlayHint
       (list :textDocument (phigram-server-document buffer)
             :range `(:start (:line 0 :character 0) :end (:line ,lines :character 0)))
       (lambda (hints failure)
         (when (buffer-live-p buffer)
           (with-current-buffer buffer
             (cond ((/= tick (buffer-chars-modified-tick)) (phigram-hints-update))
                   ((not failure) (phigram-hints--show hints))))))))))

(cl-defmethod eglot-handle-request ((server phigram-server) (_method (eql workspace/inlayHint/refresh)) &rest _)
  "Ask SERVER again for the hints of each of its buffers."
  (dolist (buffer (buffer-list))
    (when (eq (phigram-server-of buffer) server)
      (run-at-time 0 nil (lambda ()
                           (when (buffer-live-p buffer)
                             (with-current-buffer buffer (phigram-hints-update))))))))

(provide 'phigram-hints)
;;; phigram-hints.el ends here
