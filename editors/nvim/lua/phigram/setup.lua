-- What phigram has found in a grammar's repository.
local M = {}

---@param method string
---@param take fun(result: table)
local function ask(method, take)
  local server = vim.lsp.get_clients({ name = "phigram", bufnr = 0 })[1]
  if not server then
    return vim.notify("phigram: this buffer is not a grammar, or the server is not running", vim.log.levels.WARN)
  end
  server:request(method, { textDocument = vim.lsp.util.make_text_document_params() }, function(failure, result)
    if result then take(result) else vim.notify("phigram: " .. (failure and failure.message or "no answer"), vim.log.levels.ERROR) end
  end, 0)
end

---@param text string
local function fill(text)
  vim.api.nvim_buf_set_lines(0, 0, -1, false, vim.split(text, "\n", { trimempty = true }))
end

---@param result { text: string }
local function show(result)
  vim.cmd("new | setlocal buftype=nofile bufhidden=wipe")
  fill(result.text)
end

function M.doctor()
  ask("phigram/doctor", show)
end

-- The new file is left for the user to read and save. One that is there already is left alone.
function M.init()
  ask("phigram/init", function(result)
    if result.exists then
      return show(result)
    end
    vim.cmd.split(vim.fn.fnameescape(vim.uri_to_fname(result.uri)))
    fill(result.text)
  end)
end

return M
