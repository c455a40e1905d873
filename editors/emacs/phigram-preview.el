;;; phigram-preview.el --- Follow a sentence while the grammar is edited  -*- lexical-binding: t -*-

;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; The preview stays with the grammar that it was opened for.  It follows the
;; edits and point in any grammar's buffer, since that may be an included file.

;;; Code:

(require 'phigram-rows)
(require 'phigram-trace)

(defcustom phigram-preview-delay 0.15
  "The seconds of rest after an edit or a move, before the preview follows."
  :type 'number
  :group 'phigram)

(defconst phigram-preview-buffer "*phigram preview*"
  "The name of the preview's buffer.")

(defvar phigram-preview-history nil
  "The sentences that the user has given to the preview.")

(defvar phigram-preview--timer nil
  "The timer of the next refresh.")

(defvar-local phigram-preview--text nil
  "The sentences to show, one to a line.  If nil, a sample is shown.")

(defvar-local phigram-preview--found nil
  "The server's entry for the sentence, if that was chosen from a list.")

(defvar-local phigram-preview--point nil
  "A marker at point in the grammar, or in a file that it may include.")

(defvar-local phigram-preview--sample nil
  "A marker at the place in the grammar whose sample is shown.")

(defvar-local phigram-preview--held nil
  "Non-nil if the sample stays when point moves to another rule.")

(defvar-local phigram-preview--edit nil
  "A marker at the user's last edit.")

(defvar-local phigram-preview--chosen nil
  "The sentence whose readings are shown.")

(defvar-local phigram-preview--trace nil
  "The trace of that sentence, once it has come.")

(defvar phigram-preview-mode-map
  (let ((map (make-sparse-keymap)))
    (define-key map "s" #'phigram-preview-sentence)
    map)
  "The keys of the preview.")

(define-derived-mode phigram-preview-mode phigram-view-mode "phigram preview"
  "Show what a grammar does to a sentence.

\\{phigram-preview-mode-map}"
  :interactive nil
  (setq phigram-preview--point (make-marker)
        phigram-preview--sample (make-marker)
        phigram-preview--edit (make-marker)
        header-line-format '(:eval (phigram-preview--header)))
  (setq-local revert-buffer-function #'phigram-preview-schedule)
  ;; The rule that a button leads to may have a sample of its own.
  (add-hook 'phigram-view-visit-hook (lambda () (setq phigram-preview--held t)) nil t)
  (add-hook 'window-buffer-change-functions #'phigram-preview-schedule nil t))

(defun phigram-preview--header ()
  "Tell what the preview follows, or give the output if that is out of view."
  (string-replace
   "%" "%%"
   (or (and phigram-view-body
            (> (window-start) (point-min))
            (phigram-trace-output phigram-preview--trace))
       (format "%s: %s"
               (or (buffer-name phigram-view-grammar) "A closed grammar")
               (if (or phigram-preview--text phigram-preview--held)
                   "the sentence stays when point moves"
                 "the sample of the rule at point")))))

;;;; Asking and showing

(defun phigram-preview--reveal (position)
  "Scroll to POSITION, unless that is in the upper part of the window already."
  (dolist (window (get-buffer-window-list nil nil t))
    (with-selected-window window
      (goto-char position)
      (unless (and (<= (window-start) position)
                   (< (count-screen-lines (window-start) position) (/ (window-body-height) 2)))
        (set-window-start window (save-excursion (vertical-motion (/ (window-body-height) -3)) (point)))))))

(defun phigram-preview--show (trace answer)
  "Show TRACE below the rows of ANSWER, which is nil for a single sentence."
  (let ((is-new (not phigram-preview--trace))
        (is-unfinished (eq (plist-get trace :unfinished) t))
        (rows (plist-get answer :rows))
        start)
    (when (and answer (not is-unfinished))
      (phigram-rows-note answer))
    ;; A rule that is half typed would make the lines jump at each key.
    (when (or is-new (not is-unfinished))
      (setq phigram-preview--trace trace)
      (phigram-view-draw
       (lambda ()
         (when (length> rows 1)
           (phigram-rows-insert rows phigram-preview--chosen #'phigram-preview--choose)
           (insert "\n"))
         (setq start (point))
         (phigram-trace-insert trace
                               (plist-get phigram-preview--found :marked)
                               (plist-get phigram-preview--found :right))))
      (when is-new
        (when-let* ((position (or (text-property-any start (point-max) 'phigram-marked t)
                                  (and (= start (point-min)) start))))
          (phigram-preview--reveal position))))))

(defun phigram-preview--ask (method params then)
  "Send METHOD with PARAMS, and call THEN on the result if that is still current."
  (phigram-view-ask method params then #'phigram-preview-schedule))

(defun phigram-preview--run (sentence &optional answer)
  "Trace SENTENCE, and show that below the rows of ANSWER."
  (let ((rule (phigram-server-place phigram-preview--point)))
    (phigram-preview--ask
     :phigram/trace
     (list :text sentence :rule (plist-get rule :position) :ruleDocument (plist-get rule :textDocument)
           :treeMarks (or (plist-get phigram-preview--found :treeMarks) []))
     (lambda (trace)
       ;; While a rule is half typed, the nearest sample can be another.
       (unless (or (equal sentence phigram-preview--chosen)
                   (and phigram-preview--trace (eq (plist-get trace :unfinished) t)))
         (setq phigram-preview--chosen sentence
               phigram-preview--trace nil))
       (if trace
           (phigram-preview--show trace answer)
         (phigram-view-say "The server does not have this grammar." 'warning))))))

(defun phigram-preview--take-rows (answer)
  "Trace the chosen sentence among the rows of ANSWER, or else the first."
  (let ((sentences (mapcar (lambda (row) (plist-get row :text)) (plist-get answer :rows))))
    (phigram-preview--run (or (car (or (member phigram-preview--chosen sentences) sentences)) "")
                          answer)))

(defun phigram-preview--take-sample (sample)
  "Trace SAMPLE, or tell that there is none."
  (if sample
      (phigram-preview--run (plist-get sample :text))
    (setq phigram-preview--trace nil)
    (phigram-view-say
     (substitute-command-keys
      "This file has no sample.  To give a sentence, type \\<phigram-preview-mode-map>\\[phigram-preview-sentence] here."))))

(defun phigram-preview--refresh ()
  "Ask for what the preview is to show now."
  (cond ((not phigram-preview--text)
         (when (and (not phigram-preview--held)
                    (eq (marker-buffer phigram-preview--point) phigram-view-grammar))
           (set-marker phigram-preview--sample phigram-preview--point phigram-view-grammar))
         (phigram-preview--ask
          :phigram/sample
          (list :position (plist-get (phigram-server-place phigram-preview--sample) :position))
          #'phigram-preview--take-sample))
        ((and (not phigram-preview--found) (string-search "\n" phigram-preview--text))
         (phigram-preview--ask
          :phigram/rows
          (list :text phigram-preview--text :lastEdit (phigram-server-place phigram-preview--edit))
          #'phigram-preview--take-rows))
        (t (phigram-preview--run phigram-preview--text))))

(defun phigram-preview--choose (sentence)
  "Show the readings of SENTENCE, which is one of the rows."
  (setq phigram-preview--chosen sentence
        phigram-preview--trace nil)
  (phigram-preview--refresh))

;;;; Following

(defun phigram-preview-schedule (&rest _)
  "Refresh the preview after a pause, if it is in a window by then."
  (when-let* ((preview (get-buffer phigram-preview-buffer)))
    (with-current-buffer preview
      (phigram-view-forget))
    (when phigram-preview--timer
      (cancel-timer phigram-preview--timer))
    (setq phigram-preview--timer
          (run-at-time phigram-preview-delay nil
                       (lambda ()
                         (setq phigram-preview--timer nil)
                         (when (and (buffer-live-p preview) (get-buffer-window preview t))
                           (with-current-buffer preview
                             (phigram-preview--refresh))))))))

(defun phigram-preview-note-point ()
  "Let the preview follow point in this grammar, if that has moved."
  (when-let* ((preview (get-buffer phigram-preview-buffer))
              (marker (buffer-local-value 'phigram-preview--point preview)))
    (unless (and (eq (marker-buffer marker) (current-buffer)) (= marker (point)))
      (set-marker marker (point))
      (phigram-preview-schedule))))

(defun phigram-preview-note-edit (start end _length)
  "Let the preview follow the edit between START and END in this grammar."
  (when-let* ((preview (get-buffer phigram-preview-buffer)))
    ;; The line end after a rule is not part of it.
    (set-marker (buffer-local-value 'phigram-preview--edit preview)
                (save-excursion (goto-char end) (skip-chars-backward " \t\n" start) (point)))
    (phigram-preview-schedule)))

;;;; Opening

(defun phigram-preview-open (grammar text &optional found)
  "Show TEXT, or else a sample, in the preview of the buffer GRAMMAR.
FOUND is the server's entry for TEXT in a list of sentences."
  (let* ((window (get-buffer-window grammar))
         (position (if window (window-point window) (with-current-buffer grammar (point)))))
    (with-current-buffer (phigram-view-create phigram-preview-buffer #'phigram-preview-mode grammar)
      (setq phigram-preview--text text
            phigram-preview--found found)
      (set-marker phigram-preview--point position grammar)
      (set-marker phigram-preview--sample position grammar)
      (phigram-view-say "Running the sentence…" 'shadow)
      (display-buffer (current-buffer)
                      `((display-buffer-reuse-window display-buffer-in-direction)
                        (window . ,(or window 'main))
                        (direction . ,(if (>= (window-total-width window) 120) 'right 'below))
                        (dedicated . t)))
      (phigram-preview--refresh))))

(defun phigram-preview--read ()
  "Ask for a sentence.  An empty answer gives nil."
  (let ((text (string-trim (read-string "Sentence: " nil 'phigram-preview-history nil t))))
    (and (not (string-empty-p text)) text)))

(defun phigram-preview--region ()
  "Give the text of the region, without the signs that make it a comment."
  (let ((text (buffer-substring-no-properties (region-beginning) (region-end))))
    (when (derived-mode-p 'cg-mode)
      (setq text (replace-regexp-in-string "^[ \t]*#[#$]*[ \t]*\\(sample:[ \t]*\\)?" "" text)))
    (setq text (string-trim text)
          deactivate-mark t)
    (add-to-history 'phigram-preview-history text)
    text))

(defun phigram-preview (&optional text)
  "Show what the grammar does to a sentence, and follow each edit.
The sentence is the sample of the rule at point, unless TEXT gives one,
or several with one on each line.  Interactively, TEXT is the region if
that is active, and a prefix argument asks for it."
  (interactive (list (cond ((use-region-p) (phigram-preview--region))
                           (current-prefix-arg (phigram-preview--read)))))
  (phigram-preview-open (phigram-view-find-grammar) text))

(defun phigram-preview-sentence (text)
  "Ask for a sentence, and show that TEXT in the preview."
  (interactive (list (phigram-preview--read)))
  (phigram-preview text))

(provide 'phigram-preview)
;;; phigram-preview.el ends here
