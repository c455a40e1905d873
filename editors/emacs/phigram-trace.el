;;; phigram-trace.el --- Write out what a grammar did to a sentence  -*- lexical-binding: t -*-

;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; This turns the answer to `phigram/trace' into the lines of the preview.

;;; Code:

(require 'phigram-view)

(defface phigram-output '((t :inherit (bold font-lock-string-face)))
  "The face of the final output of a pipeline."
  :group 'phigram)

(defface phigram-word '((t :inherit font-lock-function-name-face))
  "The face of a word form."
  :group 'phigram)

(defface phigram-removed '((t :inherit shadow :strike-through t))
  "The face of a reading that a rule has removed."
  :group 'phigram)

(defface phigram-added '((t :inherit font-lock-type-face))
  "The face of a reading that a rule has added or changed."
  :group 'phigram)

(defface phigram-flagged '((t :inherit error :underline (:style wave)))
  "The face of the words that a grammar checker has flagged."
  :group 'phigram)

(defun phigram-trace-output (trace)
  "Give the line about the final output of TRACE, or nil if there is none."
  (let ((output (plist-get trace :output)))
    (cond ((plist-get trace :checked)
           (mapconcat (lambda (piece)
                        (propertize (plist-get piece :text)
                                    'face (if (eq (plist-get piece :isFlagged) t) 'phigram-flagged 'bold)))
                      (plist-get (plist-get trace :checked) :pieces) ""))
          ((plist-get output :text)
           (propertize (concat "=> " (plist-get output :text)) 'face 'phigram-output))
          (output
           (propertize (concat "No final output: " (plist-get output :error)) 'face 'warning)))))

(defun phigram-trace--first-line (text)
  "Give the first line of TEXT."
  (car (split-string text "\n")))

(defun phigram-trace--with-rules (text item)
  "Insert TEXT with the rules of ITEM, as a link to the first of them."
  (let ((rules (plist-get item :rules)))
    (phigram-view-link
     (concat text (mapconcat (lambda (rule) (concat "  " (propertize (plist-get rule :title) 'face 'link))) rules ""))
     (and (length> rules 0) (plist-get (elt rules 0) :location)))))

(defun phigram-trace--alarms (checked)
  "Insert the alarms of CHECKED, and how they differ from the sentence's markup."
  (seq-doseq (alarm (plist-get checked :alarms))
    (let ((title (plist-get alarm :title))
          (kind (plist-get alarm :kind)))
      (phigram-trace--with-rules
       (concat (propertize (plist-get alarm :form) 'face 'phigram-flagged) ": " (if (equal title "") kind title)
               (and (eq (plist-get alarm :isRight) t) (propertize "  ✓ right" 'face 'success)))
       alarm)
      (unless (equal (plist-get alarm :message) kind)
        (phigram-view-line (concat "  " (plist-get alarm :message)))))
    (seq-doseq (suggestion (plist-get alarm :suggestions))
      (let ((text (plist-get suggestion :text)))
        (phigram-trace--with-rules
         (concat "  → " (propertize (if (equal text "") "(delete)" text) 'face 'phigram-output))
         suggestion))))
  (when (seq-empty-p (plist-get checked :alarms))
    (phigram-view-line (propertize "Nothing is flagged." 'face 'shadow)))
  (seq-doseq (failure (plist-get checked :failures))
    (phigram-view-link (propertize (concat "✗ " (plist-get failure :message)) 'face 'error)
                       (plist-get (car (last (append (plist-get failure :rules) nil))) :location)))
  (insert "\n"))

(defun phigram-trace--head (trace)
  "Insert the part of TRACE that is about the whole sentence."
  (when-let* ((output (phigram-trace-output trace)))
    (phigram-view-line output))
  (when-let* ((checked (plist-get trace :checked)))
    (phigram-trace--alarms checked))
  (phigram-view-line (propertize (phigram-trace--first-line (plist-get trace :summary)) 'face 'bold))
  (seq-doseq (verdict (plist-get trace :verdicts))
    (phigram-view-link
     (if-let* ((failure (plist-get verdict :failure)))
         (propertize (concat "✗ " (phigram-trace--first-line failure)) 'face 'error)
       (propertize (concat "✓ As expected: " (plist-get verdict :expectation)) 'face 'success))
     (plist-get verdict :location)))
  (phigram-view-notices trace))

(defun phigram-trace--pipeline (trace)
  "Insert the pipeline that the sentence of TRACE came through."
  (when-let* ((before (mapcar (lambda (stage) (plist-get stage :name)) (plist-get trace :stages))))
    (let ((steps (append before '("this grammar") (plist-get trace :laterStages) nil)))
      (phigram-view-line (propertize (concat "\n" (string-join steps " → ")) 'face 'shadow)))))

;;;; The rule at point

(defun phigram-trace--form (item)
  "Give the form of the word that ITEM is about, in quotes."
  (format "'%s'" (plist-get (plist-get item :word) :form)))

(defun phigram-trace--misses (misses)
  "Insert MISSES.  Those with a failed test come first, and the rest by reason."
  (let (others)
    (seq-doseq (miss misses)
      (if-let* ((test (plist-get miss :test)))
          (phigram-view-link (format "  on %s: %s" (phigram-trace--form miss) (plist-get miss :reason))
                             (plist-get test :location))
        (push miss others)))
    (pcase-dolist (`(,reason . ,group)
                   (seq-group-by (lambda (miss) (plist-get miss :reason)) (nreverse others)))
      (let ((words (if (length> group 4)
                       (phigram-view-count (length group) "word")
                     (mapconcat #'phigram-trace--form group ", "))))
        (phigram-view-line (propertize (format "  on %s: %s" words reason) 'face 'shadow))))))

(defun phigram-trace--verdict (trace)
  "Tell which words of TRACE the rule at point fired on, as a head for its misses."
  (let* ((word-of (lambda (item) (plist-get item :word)))
         (missed (mapcar word-of (plist-get trace :misses)))
         (fired (seq-remove (lambda (step) (member (funcall word-of step) missed)) (plist-get trace :steps))))
    (if fired
        (format "The rule at point fired on %s, but not"
                (string-join (seq-uniq (mapcar #'phigram-trace--form fired)) ", "))
      "The rule at point did not fire")))

(defun phigram-trace--why-not (trace)
  "Insert the part of TRACE that is about the rule at point."
  (when-let* ((explanation (plist-get trace :explanation))
              (rule (plist-get explanation :rule)))
    (insert "\n")
    (phigram-view-link (propertize (plist-get rule :title) 'face 'link) (plist-get rule :location))
    (seq-doseq (remark (plist-get explanation :remarks))
      (phigram-view-link (concat "  " (plist-get remark :text))
                         (or (plist-get remark :token) (plist-get rule :location)))))
  (unless (seq-empty-p (plist-get trace :misses))
    (phigram-view-line (propertize (concat "\n" (phigram-trace--verdict trace)) 'face 'bold))
    (phigram-trace--misses (plist-get trace :misses))))

;;;; Words and readings

(cl-defstruct (phigram-trace--reading (:constructor phigram-trace--reading) (:copier nil))
  "A line below a word.
ID is the server's number for the reading, and CHANGE is `added' or
`removed' if RULE did that to it."
  id text change rule)

(defun phigram-trace--apply (effect rule readings)
  "Give a word's READINGS after the EFFECT that RULE had.  The newest are first."
  (seq-doseq (changed (plist-get effect :readings))
    (let* ((id (plist-get changed :id))
           (text (plist-get changed :text))
           (old (cl-find id readings :key #'phigram-trace--reading-id)))
      (when (and old (not (eq (phigram-trace--reading-change old) 'removed)))
        (setf (phigram-trace--reading-change old) 'removed
              (phigram-trace--reading-rule old) rule))
      (when text
        ;; A reading that is only changed lives on in its new line.
        (when old
          (setf (phigram-trace--reading-id old) nil))
        (push (phigram-trace--reading :id id :text text :change 'added :rule rule) readings))))
  ;; What does not begin with a lemma is a link, such as "parent 'dog'".
  (pcase-dolist (`(,key . ,change) '((:removed . removed) (:added . added)))
    (seq-doseq (text (plist-get effect key))
      (unless (string-prefix-p "\"" text)
        (push (phigram-trace--reading :text text :change change :rule rule) readings))))
  readings)

(defun phigram-trace--readings (trace)
  "Give a table from the id of each word of TRACE to its readings, newest first."
  (let ((table (make-hash-table)))
    (seq-doseq (word (plist-get trace :words))
      (seq-do-indexed (lambda (text id)
                        (push (phigram-trace--reading :id id :text text) (gethash (plist-get word :id) table)))
                      (plist-get word :readings)))
    (seq-doseq (step (plist-get trace :steps))
      (seq-doseq (effect (plist-get step :effects))
        (let ((id (plist-get (plist-get effect :word) :id)))
          (puthash id (phigram-trace--apply effect (plist-get step :rule) (gethash id table)) table))))
    (seq-doseq (loss (plist-get trace :removedEarlier))
      (push (phigram-trace--reading :text (plist-get loss :reading) :change 'removed :rule (plist-get loss :rule))
            (gethash (plist-get (plist-get loss :word) :id) table)))
    table))

(defun phigram-trace--insert-reading (reading is-right)
  "Insert READING, and say so if it IS-RIGHT according to the gold text."
  (let ((text (phigram-trace--reading-text reading))
        (rule (phigram-trace--reading-rule reading)))
    (phigram-view-link
     (concat (pcase (phigram-trace--reading-change reading)
               ('removed (concat "  - " (propertize text 'face 'phigram-removed)))
               ('added (concat "  + " (propertize text 'face 'phigram-added)))
               (_ (concat "    " text)))
             (and is-right (propertize "  ✓ right" 'face 'success))
             (and rule (concat "  " (propertize (plist-get rule :title) 'face 'link))))
     (plist-get rule :location))))

(defun phigram-trace--words (trace marked right)
  "Insert the words of TRACE.  For MARKED and RIGHT, see `phigram-trace-insert'."
  (let ((readings (phigram-trace--readings trace))
        (ids (mapcar (lambda (word) (plist-get word :id)) (plist-get trace :words))))
    (seq-doseq (word (plist-get trace :result))
      (let* ((index (cl-position (plist-get word :id) ids))
             (is-marked (seq-contains-p marked index))
             (right-ids (and is-marked (< index (length right)) (elt right index))))
        (phigram-view-line (propertize (plist-get word :form)
                                       'face (if is-marked 'match 'phigram-word)
                                       'phigram-marked (and is-marked t)))
        (dolist (reading (reverse (gethash (plist-get word :id) readings)))
          (phigram-trace--insert-reading reading (seq-contains-p right-ids (phigram-trace--reading-id reading))))))))

(defun phigram-trace--tree (trace)
  "Insert the tree of TRACE, in which each word leads to its rule."
  (seq-doseq (line (plist-get trace :treeLines))
    (let* ((node (elt (plist-get trace :tree) (plist-get line :node)))
           (rule (plist-get node :rule)))
      (phigram-view-link
       (concat (propertize (plist-get line :text) 'face (and (plist-get node :fault) 'error))
               (and rule (concat "  " (propertize (plist-get rule :title) 'face 'link))))
       (plist-get rule :location)))))

(defun phigram-trace-insert (trace marked right)
  "Insert TRACE.
MARKED has the indices of the words to point out, which get the property
`phigram-marked'.  RIGHT is nil, or has the indices of the right readings
of each word."
  (if-let* ((reason (plist-get trace :error)))
      (phigram-view-line (propertize (concat "Not run: " reason) 'face 'warning))
    (phigram-trace--head trace)
    (phigram-trace--why-not trace)
    (insert "\n")
    (setq phigram-view-body (point))
    (phigram-trace--tree trace)
    (phigram-trace--words trace marked right)
    (phigram-trace--pipeline trace)))

(provide 'phigram-trace)
;;; phigram-trace.el ends here
