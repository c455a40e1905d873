;;; phigram-server.el --- Talk to phigram through Eglot  -*- lexical-binding: t -*-

;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; Eglot has no public names for positions and documents, and its private ones
;; differ between versions.  This is the only file that uses them.

;;; Code:

(require 'eglot)

(defclass phigram-server (eglot-lsp-server) ()
  :documentation "A running phigram.")

(cl-defmethod eglot-client-capabilities ((_server phigram-server))
  "Count columns in UTF-16, as Eglot does in a file that it does not manage.
Also ask to be told when the hints have changed."
  (let* ((all (copy-sequence (cl-call-next-method)))
         (workspace (append '(:inlayHint (:refreshSupport t)) (plist-get all :workspace))))
    (plist-put (plist-put all :workspace workspace) :general '(:positionEncodings ["utf-16"]))))

;;;; Places

(defconst phigram-server-uri-to-path
  (if (fboundp 'eglot-uri-to-path) 'eglot-uri-to-path 'eglot--uri-to-path)
  "Eglot's function from a URI to the name of a file.")

(defun phigram-server-decoded (path)
  "Give PATH as letters.
Eglot leaves it as bytes, and then cannot open it."
  (decode-coding-string (encode-coding-string path 'utf-8) 'utf-8))

(defun phigram-server-path (uri)
  "Give the name of the file at URI."
  (phigram-server-decoded (funcall phigram-server-uri-to-path uri)))

(defun phigram-server-document (buffer)
  "Give the protocol's name for BUFFER."
  (with-current-buffer buffer
    (eglot--TextDocumentIdentifier)))

(defun phigram-server-place (marker)
  "Give the `textDocument' and the `position' of MARKER.
The answer is nil if it is in no file."
  (when-let* ((buffer (marker-buffer marker))
              ((buffer-file-name buffer)))
    (with-current-buffer buffer
      (list :textDocument (eglot--TextDocumentIdentifier)
            :position (eglot--pos-to-lsp-position (marker-position marker))))))

(defun phigram-server-start (location)
  "Give the position at which LOCATION begins."
  (plist-get (plist-get location :range) :start))

(defun phigram-server-point (position)
  "Give the place in this buffer of the protocol's POSITION."
  (eglot--lsp-position-to-point position))

(defun phigram-server-marker (location &optional if-open)
  "Give a marker at the start of LOCATION, and open its file for that.
With IF-OPEN, give nil instead of opening it."
  (let ((path (phigram-server-path (plist-get location :uri))))
    (when-let* ((buffer (or (find-buffer-visiting path)
                            (and (not if-open) (find-file-noselect path)))))
      (with-current-buffer buffer
        (eglot--lsp-position-to-point (phigram-server-start location) t)))))

;;;; Requests

(defun phigram-server-of (buffer)
  "Give the server that has the grammar in BUFFER, or nil."
  (and (buffer-live-p buffer)
       (with-current-buffer buffer
         (and (derived-mode-p 'cg-mode) (eglot-managed-p) (eglot-current-server)))))

(defun phigram-server-request (server method params then)
  "Send METHOD with PARAMS to SERVER, and give a function that cancels that.
THEN is later called with the result and the error, of which one is nil."
  ;; Eglot holds edits back for a while, and the answer must be about them.
  (dolist (buffer (eglot--managed-buffers server))
    (with-current-buffer buffer
      (eglot--signal-textDocument/didChange)))
  ;; The timers take THEN out of the process filter, where it could not safely
  ;; send the next request.  Only this private function tells the request's id.
  (let ((id (car (jsonrpc--async-request-1
                  server method params
                  :success-fn (lambda (result) (run-at-time 0 nil then result nil))
                  :error-fn (lambda (failure) (run-at-time 0 nil then nil failure))
                  :timeout nil))))
    (lambda ()
      (when (jsonrpc-running-p server)
        (jsonrpc-notify server :$/cancelRequest (list :id id))))))

(defun phigram-server-outdated-p (failure)
  "Tell whether FAILURE only means that an edit came before the answer."
  (eql (plist-get failure :code) -32801))

;;;; Commands that the server names, and Emacs carries out

(defvar phigram-server-commands nil
  "An alist from a command's name to a function that takes its argument.")

(defun phigram-server-execute (name arguments)
  "Carry out the command NAME with ARGUMENTS.  Give nil if it is the server's."
  (when-let* ((function (cdr (assoc name phigram-server-commands))))
    (funcall function (elt arguments 0))
    t))

;; Emacs 30 has the first in place of the second.
(with-no-warnings
  (if (fboundp 'eglot-execute)
      (cl-defmethod eglot-execute ((_server phigram-server) action)
        (or (phigram-server-execute (plist-get action :command) (plist-get action :arguments))
            (cl-call-next-method)))
    (cl-defmethod eglot-execute-command ((_server phigram-server) command arguments)
      (or (phigram-server-execute (format "%s" command) arguments)
          (cl-call-next-method)))))

(provide 'phigram-server)
;;; phigram-server.el ends here
