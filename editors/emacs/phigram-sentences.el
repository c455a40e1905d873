;;; phigram-sentences.el --- List sentences of the corpus or the gold text  -*- lexical-binding: t -*-

;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; These are the sentences that a rule matches or gets wrong, or that an edit
;; has changed.  Each is a button that opens it in the preview.

;;; Code:

(require 'phigram-list)
(require 'phigram-preview)

(defconst phigram-sentences--context 6
  "How many words are shown on each side of those that were found.")

(defvar phigram-query-history nil
  "The queries that the corpus has been searched for.")

(defvar phigram-revision-history nil
  "The revisions that a grammar has been compared with.")

(defun phigram-sentences--words (sentence)
  "Give the marked words of SENTENCE in their context."
  (let* ((marked (append (plist-get sentence :marked) nil))
         (words (seq-map-indexed (lambda (word index) (if (memq index marked) (propertize word 'face 'match) word))
                                 (plist-get sentence :words)))
         (start (if marked (max 0 (- (seq-min marked) phigram-sentences--context)) 0))
         (end (min (length words) (if marked (+ (seq-max marked) 1 phigram-sentences--context) (length words)))))
    (concat (and (> start 0) "… ")
            (string-join (seq-subseq words start end) " ")
            (and (< end (length words)) " …"))))

(defun phigram-sentences--insert (answer noun)
  "Insert the sentences of ANSWER, and count them as so many of NOUN."
  (let ((sentences (plist-get answer :sentences)))
    (phigram-view-line (propertize (format "%s: %s%s"
                                           (plist-get answer :title)
                                           (if (eq (plist-get answer :complete) t) "" "the first ")
                                           (phigram-view-count (length sentences) noun))
                                   'face 'bold))
    (phigram-view-notices answer)
    (seq-doseq (sentence sentences)
      (let ((place (phigram-view-file-line (plist-get sentence :uri) (plist-get sentence :line)))
            (note (plist-get sentence :note)))
        (phigram-view-line
         (concat (propertize place 'face 'link) ": "
                 (phigram-sentences--words sentence)
                 (and (not (string-empty-p note)) (propertize (concat "  " note) 'face 'font-lock-comment-face)))
         (lambda () (phigram-preview-open (phigram-view-find-grammar) (plist-get sentence :text) sentence)))))))

(defun phigram-sentences--open (method noun params)
  "List the result of METHOD, in which each entry is a NOUN.
PARAMS are its parameters, or `point' for the place of point in the grammar."
  (let ((marker (with-current-buffer (phigram-view-find-grammar) (point-marker))))
    (phigram-list-open "*phigram sentences*" method
                       (lambda ()
                         (if (eq params 'point)
                             (list :position (plist-get (phigram-server-place marker) :position))
                           params))
                       (lambda (answer) (phigram-sentences--insert answer noun)))))

(defun phigram-matches (&optional query)
  "List the corpus's sentences that the rule, pattern or set at point matches.
With a prefix argument, ask for a QUERY to search for instead."
  (interactive (list (and current-prefix-arg (read-string "Query: " nil 'phigram-query-history nil t))))
  (phigram-sentences--open :phigram/matches "sentence" (if query (list :query query) 'point)))

(defun phigram-changes (&optional revision)
  "List the corpus's sentences whose result differs from that of the last commit.
With a prefix argument, ask for another git REVISION to compare with."
  (interactive (list (and current-prefix-arg
                          (read-string (format-prompt "Since the revision" "HEAD")
                                       nil 'phigram-revision-history "HEAD"))))
  (phigram-sentences--open :phigram/changes "sentence" (and revision (list :revision revision))))

(defun phigram-errors (&optional all)
  "List the words of the gold text that the rule at point gets wrong.
Outside a rule, or with the prefix argument ALL, list those of all rules."
  (interactive "P")
  (phigram-sentences--open :phigram/errors "error" (and (not all) 'point)))

(provide 'phigram-sentences)
;;; phigram-sentences.el ends here
