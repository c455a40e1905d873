;;; phigram-view.el --- What phigram's buffers have in common  -*- lexical-binding: t -*-

;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; A view is a read-only buffer that shows the server's answer about one
;; grammar.  It waits for one answer at a time, and its lines can be buttons.

;;; Code:

(require 'button)
(require 'phigram-server)
(require 'xref)

(defgroup phigram nil
  "A language server for Constraint Grammar."
  :group 'languages)

(defvar-local phigram-view-grammar nil
  "The buffer of the grammar that this view is about.")

(defvar-local phigram-view-body nil
  "The position of the part that keeps its place when the lines above change.")

(defvar-local phigram-view--cancel nil
  "The function that cancels the request whose answer is awaited.")

(defvar phigram-view-visit-hook nil
  "Run in a view before a button leads to a file.")

(defvar phigram-view-mode-map
  (let ((map (make-sparse-keymap)))
    (define-key map (kbd "TAB") #'forward-button)
    (define-key map (kbd "<backtab>") #'backward-button)
    (define-key map "n" #'next-line)
    (define-key map "p" #'previous-line)
    map)
  "The keys of all phigram's buffers.")

(define-derived-mode phigram-view-mode special-mode "phigram"
  "The parent of the modes of phigram's buffers."
  :interactive nil
  (buffer-disable-undo)
  (setq-local word-wrap t
              wrap-prefix "      "
              truncate-partial-width-windows nil)
  (add-hook 'kill-buffer-hook #'phigram-view-cancel nil t))

(defun phigram-view-find-grammar ()
  "Give the buffer of the grammar that a command is about.
Outside a grammar and a view, that is the one that was last in use."
  (let ((grammar (or phigram-view-grammar
                     (seq-find (lambda (buffer)
                                 (provided-mode-derived-p (buffer-local-value 'major-mode buffer) 'cg-mode))
                               (cons (current-buffer) (buffer-list))))))
    (cond ((not (buffer-live-p grammar)) (user-error "Open a grammar first"))
          ((phigram-server-of grammar) grammar)
          (t (user-error "The server is not running for %s" (buffer-name grammar))))))

(defun phigram-view-create (name mode grammar)
  "Give the buffer NAME in MODE, emptied and about the buffer GRAMMAR."
  (with-current-buffer (get-buffer-create name)
    (phigram-view-cancel)
    (funcall mode)
    (setq phigram-view-grammar grammar
          default-directory (buffer-local-value 'default-directory grammar))
    (phigram-view-draw #'ignore)
    (current-buffer)))

;;;; Asking

(defun phigram-view-forget ()
  "Drop the answer that this view waits for, when it comes."
  (setq phigram-view--cancel nil))

(defun phigram-view-cancel ()
  "Stop the server's work on the answer that this view waits for."
  (when phigram-view--cancel
    (funcall phigram-view--cancel)
    (phigram-view-forget)))

(defun phigram-view-ask (method params then again)
  "Send METHOD with PARAMS about this view's grammar, and call THEN on the result.
If an edit has got in the way, call AGAIN instead.  Both run in the view,
and neither does if it has asked something else meanwhile."
  (let ((view (current-buffer))
        (server (phigram-server-of phigram-view-grammar))
        cancel)
    (phigram-view-forget)
    (if (not server)
        (phigram-view-say "The grammar has been closed, or its server is not running." 'warning)
      (setq cancel
            (phigram-server-request
             server method `(:textDocument ,(phigram-server-document phigram-view-grammar) ,@params)
             (lambda (result failure)
               (when (buffer-live-p view)
                 (with-current-buffer view
                   (when (and cancel (eq cancel phigram-view--cancel))
                     (phigram-view-forget)
                     (cond ((not failure) (funcall then result))
                           ((phigram-server-outdated-p failure) (funcall again))
                           (t (phigram-view-say (plist-get failure :message) 'error)))))))))
      (setq phigram-view--cancel cancel))))

;;;; Drawing

(defun phigram-view--place (position)
  "Describe POSITION in a way that outlasts drawing the view again."
  (save-excursion
    (goto-char position)
    (let ((in-body (and phigram-view-body (>= position phigram-view-body))))
      (list in-body
            (count-lines (if in-body phigram-view-body (point-min)) (line-beginning-position))
            (current-column)))))

(defun phigram-view--position (place)
  "Give the position of PLACE, which is from `phigram-view--place'."
  (pcase-let ((`(,in-body ,lines ,column) place))
    (save-excursion
      (goto-char (or (and in-body phigram-view-body) (point-min)))
      (forward-line (if (and in-body (not phigram-view-body)) 0 lines))
      (move-to-column column)
      (point))))

(defun phigram-view-draw (function)
  "Let FUNCTION write the text anew, and keep the reader's place."
  (let ((inhibit-read-only t)
        (here (phigram-view--place (point)))
        (windows (mapcar (lambda (window)
                           (list window
                                 (phigram-view--place (window-start window))
                                 (phigram-view--place (window-point window))))
                         (get-buffer-window-list nil nil t))))
    (erase-buffer)
    (setq phigram-view-body nil)
    (funcall function)
    (set-buffer-modified-p nil)
    (goto-char (phigram-view--position here))
    (pcase-dolist (`(,window ,start ,point) windows)
      (set-window-start window (phigram-view--position start) t)
      (set-window-point window (phigram-view--position point)))))

(defun phigram-view-say (text &optional face)
  "Show only TEXT, in FACE."
  (phigram-view-draw (lambda () (phigram-view-line (propertize text 'face face)))))

(define-button-type 'phigram-view
  'face nil
  'follow-link t
  'help-echo nil)

(defun phigram-view-line (text &optional action)
  "Insert TEXT as a line.  With ACTION, make it a button for that function."
  (let ((start (point)))
    (insert text)
    (when action
      (make-text-button start (point) :type 'phigram-view 'action (lambda (_) (funcall action))))
    (insert "\n")))

(defun phigram-view-count (number noun)
  "Give NUMBER with NOUN in the singular or the plural."
  (format "%d %s%s" number noun (if (= number 1) "" "s")))

(defun phigram-view-notices (answer)
  "Insert the `notices' of ANSWER."
  (seq-doseq (notice (plist-get answer :notices))
    (phigram-view-line (propertize notice 'face 'warning))))

(defun phigram-view-file-line (uri line)
  "Name the LINE, counted from 0, of the file at URI."
  (format "%s:%d"
          (phigram-server-decoded (url-unhex-string (file-name-nondirectory uri)))
          (1+ line)))

;;;; Going to a file

(defun phigram-view-visit (place)
  "Go to PLACE, which is a marker or one of the protocol's locations."
  (let ((marker (if (markerp place) place (phigram-server-marker place))))
    (xref-push-marker-stack)
    ;; The windows of views are dedicated, so the file takes another.
    (pop-to-buffer (marker-buffer marker)
                   '((display-buffer-reuse-window display-buffer-same-window display-buffer-use-some-window)))
    (unless (<= (point-min) marker (point-max))
      (widen))
    (goto-char marker)))

(defun phigram-view-link (text location)
  "Insert TEXT as a line that leads to LOCATION, unless that is nil."
  (phigram-view-line text (and location
                               (lambda ()
                                 (run-hooks 'phigram-view-visit-hook)
                                 (phigram-view-visit location)))))

(provide 'phigram-view)
;;; phigram-view.el ends here
