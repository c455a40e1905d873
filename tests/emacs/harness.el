;;; harness.el --- An author at a real Emacs  -*- lexical-binding: t -*-

(require 'ert)
(require 'phigram)

(setq phigram-program (getenv "PHIGRAM")
      eglot-sync-connect 30)
(phigram-mode)
(transient-mark-mode)

(defun wait-for (what test)
  (let ((deadline (+ (float-time) 60)) result)
    (while (not (setq result (funcall test)))
      (when (> (float-time) deadline)
        (ert-fail (list "never came" what (findings) (shown phigram-preview-buffer) (shown (current-buffer)))))
      (accept-process-output nil 0.05))
    result))

(defun findings ()
  "Each as the text that it underlines, and its message."
  (mapcar (lambda (found)
            (cons (buffer-substring-no-properties (flymake-diagnostic-beg found) (flymake-diagnostic-end found))
                  (flymake-diagnostic-text found)))
          (flymake-diagnostics)))

(defun finding (pattern)
  (seq-find (lambda (found) (string-match-p pattern (cdr found))) (findings)))

(defun go-to (text)
  (goto-char (point-min))
  (search-forward text)
  (goto-char (match-beginning 0)))

(defun pause-typing ()
  "What Emacs does when it is idle, which in batch mode it never is."
  (eglot--signal-textDocument/didChange)
  (flymake-start))

(defun press (keys &optional text)
  "Press KEYS in the selected window, and answer a question with TEXT."
  (execute-kbd-macro (vconcat (kbd keys) text (and text (kbd "RET"))))
  (set-buffer (window-buffer)))

(defun move-to (text)
  (go-to text)
  (run-hooks 'post-command-hook))

(defun rewrite (old new)
  (go-to old)
  (delete-char (length old))
  (insert new)
  (run-hooks 'post-command-hook))

(defun shown (name)
  (and (get-buffer name) (with-current-buffer name (buffer-substring-no-properties (point-min) (point-max)))))

(defun wait-for-text (text &optional name)
  "Wait until TEXT is in the buffer NAME, or else in the preview."
  (wait-for text (lambda () (string-search text (or (shown (or name phigram-preview-buffer)) "")))))

(defun wait-for-rest ()
  "Wait until the preview has had the answer to all that happened."
  (wait-for "rest" (lambda ()
                     (not (or phigram-preview--timer
                              (buffer-local-value 'phigram-view--cancel (get-buffer phigram-preview-buffer)))))))

(defun press-on (text keys &optional name)
  "Press KEYS on TEXT in the buffer NAME, or else in the preview."
  (wait-for-text text name)
  (select-window (get-buffer-window (or name phigram-preview-buffer)))
  (go-to text)
  (press keys))

(defun face-of (text)
  (with-current-buffer phigram-preview-buffer
    (save-excursion (go-to text) (get-text-property (point) 'face))))

(defun here ()
  "The selected window's file, and the rest of the line at its point."
  (with-current-buffer (window-buffer)
    (list (file-name-nondirectory buffer-file-name) (buffer-substring-no-properties (point) (line-end-position)))))

(defun run (program &rest arguments)
  (with-temp-buffer
    (unless (eql (apply #'call-process program nil t nil arguments) 0)
      (ert-fail (list program arguments (buffer-string))))))

(defun commit ()
  (run "git" "add" ".")
  (run "git" "-c" "user.name=test" "-c" "user.email=test@example.org" "commit" "--message" "test"))

(defun close-buffers ()
  (dolist (buffer (buffer-list))
    (with-current-buffer buffer
      (when (or buffer-file-name (derived-mode-p 'phigram-view-mode))
        (set-buffer-modified-p nil)
        (kill-buffer))))
  (delete-other-windows))

(defmacro with-grammar (files &rest body)
  "Write the FILES in a new folder, and do BODY in the first."
  (declare (indent 1))
  `(let* ((folder (file-name-as-directory (make-temp-file "phigram å " t)))
          (default-directory folder))
     ;; In a repository, phigram does not look at the other temporary folders.
     (call-process "git" nil nil nil "init")
     (dolist (file ,files)
       (let ((coding-system-for-write 'utf-8))
         (write-region (cdr file) nil (car file))))
     (unwind-protect
         (save-current-buffer
           (find-file (caar ,files))
           (should (eq major-mode 'cg-mode))
           (run-hooks 'post-command-hook)
           (wait-for "the server" #'eglot-managed-p)
           (pause-typing)
           ,@body)
       (eglot-shutdown-all)
       (close-buffers)
       (setq-default post-command-hook nil)
       (delete-directory folder t))))

(provide 'harness)
