;;; phigram-rows.el --- Many sentences at once in the preview  -*- lexical-binding: t -*-

;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; This turns the answer to `phigram/rows' into a line for each sentence.  A dot
;; marks those that the user's work on one rule has changed.

;;; Code:

(require 'phigram-trace)

(defvar-local phigram-rows--now nil
  "An alist from each sentence to the digest of its result.")

(defvar-local phigram-rows--before nil
  "What `phigram-rows--now' was before the user began on the rule.")

(defvar-local phigram-rows--rule nil
  "The file and the start of the rule that the dots are about.")

(defun phigram-rows--changed-p (entry earlier)
  "Tell whether the sentence of ENTRY has another digest in the alist EARLIER."
  (not (equal entry (or (assoc (car entry) earlier) entry))))

(defun phigram-rows-note (answer)
  "Move the dots according to ANSWER.
An edit that changes no sentence leaves the dots of the last rule."
  (let* ((edited (plist-get answer :edited))
         (rule (cons (plist-get edited :uri) (phigram-server-start edited)))
         (now (cl-loop for row across (plist-get answer :rows)
                       when (plist-get row :digest)
                       collect (cons (plist-get row :text) (plist-get row :digest)))))
    (when (and (not (equal rule phigram-rows--rule))
               (seq-some (lambda (entry) (phigram-rows--changed-p entry phigram-rows--now)) now))
      (setq phigram-rows--rule rule
            phigram-rows--before phigram-rows--now))
    (setq phigram-rows--now now)))

(defun phigram-rows--text (row)
  "Give the words of ROW, each ambiguous one with its number of readings."
  (if (plist-get row :error)
      (concat (plist-get row :text) (propertize "  not run" 'face 'warning))
    (mapconcat (lambda (word)
                 (let ((count (plist-get word :readings)))
                   (concat (plist-get word :form)
                           (and (> count 1) (propertize (format "/%d" count) 'face 'shadow)))))
               (plist-get row :words) " ")))

(defun phigram-rows-insert (rows chosen choose)
  "Insert ROWS, with an arrow at the sentence CHOSEN.
Each is a button that calls CHOOSE with its sentence."
  (seq-doseq (row rows)
    (let ((sentence (plist-get row :text))
          (output (plist-get row :output)))
      (phigram-view-line
       (concat (if (equal sentence chosen) ">" " ")
               (if (phigram-rows--changed-p (assoc sentence phigram-rows--now) phigram-rows--before)
                   (propertize "● " 'face 'warning)
                 "  ")
               (phigram-rows--text row)
               (and output (propertize (concat "  => " output) 'face 'phigram-output)))
       (lambda () (funcall choose sentence))))))

(provide 'phigram-rows)
;;; phigram-rows.el ends here
