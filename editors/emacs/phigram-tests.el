;;; phigram-tests.el --- Run a grammar's tests, and go to the failures  -*- lexical-binding: t -*-

;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; The failures and the rules to blame are the stops of `next-error'.

;;; Code:

(require 'phigram-list)
(require 'phigram-preview)

(defvar-local phigram-tests--stops nil
  "The positions of the lines that `next-error' leads through, the last first.")

(defvar-local phigram-tests--current nil
  "The one of those that was last visited.")

(defun phigram-tests--stop (prefix location message)
  "Insert a line with PREFIX and MESSAGE that leads to LOCATION."
  (let ((start (point))
        (line (plist-get (phigram-server-start location) :line))
        ;; A marker keeps its place while the user mends the failures above it.
        (marker (phigram-server-marker location t)))
    (push start phigram-tests--stops)
    (phigram-view-line
     (concat prefix
             (propertize (phigram-view-file-line (plist-get location :uri) line) 'face 'link)
             ": " (string-replace "\n" "\n      " message))
     (lambda ()
       (setq phigram-tests--current start
             next-error-last-buffer (current-buffer))
       (phigram-view-visit (if (and marker (marker-buffer marker)) marker location))))))

(defun phigram-tests--location (test line)
  "Give the location of LINE in the file of TEST."
  `(:uri ,(plist-get test :uri) :range (:start (:line ,line :character 0))))

(defun phigram-tests--failed (test)
  "Insert TEST with its failures."
  (insert "\n")
  (phigram-view-line (concat (propertize "✗ " 'face 'error) (propertize (plist-get test :label) 'face 'bold)
                             (and (eq (plist-get test :mayFail) t) (propertize "  expected to fail" 'face 'shadow)))
                     (lambda () (phigram-preview (plist-get test :text))))
  (seq-doseq (failure (plist-get test :failures))
    (phigram-tests--stop "  " (phigram-tests--location test (plist-get failure :line)) (plist-get failure :message))
    (seq-doseq (rule (plist-get failure :rules))
      (phigram-tests--stop "    " (plist-get rule :location) (plist-get rule :message)))))

(defun phigram-tests--skipped (entries)
  "Insert each reason for skipping some of ENTRIES, with a link to the first."
  (pcase-dolist (`(,reason . ,group) (seq-group-by (lambda (test) (plist-get test :reason)) entries))
    (insert "\n")
    (phigram-view-link (propertize (format "%s not run: %s" (phigram-view-count (length group) "test") reason)
                                   'face 'warning)
                       (phigram-tests--location (car group) (plist-get (car group) :line)))))

(defun phigram-tests--insert (answer)
  "Insert ANSWER, which has the result of each test."
  (let* ((groups (seq-group-by (lambda (test) (plist-get test :status)) (plist-get answer :tests)))
         (failed (cdr (assoc "failed" groups)))
         (skipped (cdr (assoc "skipped" groups))))
    (phigram-view-line (propertize (format "%d passed, %d failed, %d not run"
                                           (length (cdr (assoc "passed" groups))) (length failed) (length skipped))
                                   'face 'bold))
    (phigram-view-notices answer)
    (mapc #'phigram-tests--failed failed)
    (phigram-tests--skipped skipped)))

(defun phigram-tests--next-error (count reset)
  "Go COUNT stops on, or back if it is negative.  With RESET, count from the top."
  (let* ((stops (reverse phigram-tests--stops))
         (current (and (not reset) (cl-position phigram-tests--current stops)))
         (index (if current (+ current count) (if (zerop count) 0 (1- count))))
         (stop (or (and (>= index 0) (nth index stops))
                   (user-error "There are no more failures"))))
    (goto-char stop)
    (dolist (window (get-buffer-window-list nil nil t))
      (set-window-point window stop))
    (button-activate (button-at stop))))

(defun phigram-tests (&optional kind)
  "Run the grammar's samples, examples and other sentences.
\\[next-error] then leads to each failure, and to the rules to blame.
With a prefix argument, ask for the KIND of test to run."
  (interactive (list (and current-prefix-arg
                          (completing-read "Kind of test: " '("sample" "example" "regtest" "translation" "checker")
                                           nil t nil nil "sample"))))
  (phigram-list-open "*phigram tests*" :phigram/tests
                     (lambda ()
                       (setq phigram-tests--stops nil
                             phigram-tests--current nil)
                       `(:run t ,@(and kind (list :kinds (vector kind)))))
                     #'phigram-tests--insert)
  (setq next-error-function #'phigram-tests--next-error
        next-error-last-buffer (current-buffer)))

(provide 'phigram-tests)
;;; phigram-tests.el ends here
