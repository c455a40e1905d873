-- A split that shows what a grammar does to a sentence, after each edit.
local M = {}

local NAME, PAUSE_MS, CONTENT_MODIFIED = "phigram://preview", 120, -32801
local namespace = vim.api.nvim_create_namespace("phigram.preview")

---@class phigram.Preview
---@field buffer integer
---@field grammar integer
---@field window integer
---@field sentence string? With none, the nearest sample.
---@field right integer[][]? The indices of each word's right readings.
---@field rows phigram.Row[]
---@field round integer Counts the refreshes, so that a late answer is dropped.
---@type phigram.Preview?
local preview

---@return vim.lsp.Client?
local function client()
  return preview and vim.lsp.get_clients({ name = "phigram", bufnr = preview.grammar })[1]
end

---@param rows phigram.Row[]
local function show(rows)
  local buffer = preview.buffer
  preview.rows = rows
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, vim.tbl_map(function(row)
    return ((row.text .. (row.is_right and "  ✓ right" or "") .. (row.note and "  " .. row.note or "")):gsub("%c", " "))
  end, rows))
  vim.bo[buffer].modifiable = false
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for line, row in ipairs(rows) do
    vim.hl.range(buffer, namespace, row.group or "Normal", { line - 1, #row.text:match("^[ +-]*") }, { line - 1, #row.text })
    vim.hl.range(buffer, namespace, "Comment", { line - 1, #row.text }, { line - 1, -1 })
  end
end

-- A rule's samples are below it, and an expectation's is above.
---@param lenses lsp.CodeLens[]
---@param line integer
---@return string?
local function nearest(lenses, line)
  local is_expectation = vim.fn.getbufoneline(preview.grammar, line + 1):find("^%s*#%s*expect:")
  local lens = not is_expectation and vim.iter(lenses):find(function(lens) return lens.range.start.line >= line end)
    or vim.iter(lenses):rfind(function(lens) return lens.range.start.line < line end)
  return lens and lens.command.arguments[1].text
end

---@return integer # The grammar's window, or -1; of several, the one that was last in use.
local function grammar_window()
  if vim.api.nvim_get_current_buf() == preview.grammar then
    preview.window = vim.api.nvim_get_current_win()
  end
  return vim.fn.winbufnr(preview.window) == preview.grammar and preview.window or vim.fn.bufwinid(preview.grammar)
end

local function refresh()
  local own = assert(preview)
  own.round = own.round + 1
  local round = own.round
  local function is_current() return preview == own and own.round == round end
  vim.defer_fn(function()
    local server, window = client(), is_current() and grammar_window() or -1
    if window == -1 then
      return
    elseif not server then
      return show({ { text = "The server is not running; see :checkhealth phigram", group = "WarningMsg" } })
    end
    local at = vim.lsp.util.make_position_params(window, server.offset_encoding)
    ---@param method string
    ---@param params table
    ---@param take fun(result: table)
    local function ask(method, params, take)
      server:request(method, params, function(failure, result)
        if is_current() and (failure == nil or failure.code ~= CONTENT_MODIFIED) then
          if result then take(result) else show({ { text = failure and failure.message or "", group = "ErrorMsg" } }) end
        end
      end, own.grammar)
    end
    ask("textDocument/codeLens", { textDocument = at.textDocument }, function(lenses)
      local text = own.sentence or nearest(lenses, at.position.line)
      if not text then
        return show({ { text = "This file has no sample. Give a sentence: :PhigramPreview the dog barks" } })
      end
      ask("phigram/trace", { textDocument = at.textDocument, text = text, rule = at.position }, function(trace)
        show(require("phigram.rows")(trace, own.right or {}))
      end)
    end)
  end, PAUSE_MS)
end

local function jump()
  local row, server = preview.rows[vim.fn.line(".")], client()
  if row and row.location and server then
    local window = grammar_window()
    if window == -1 then vim.cmd.split() else vim.api.nvim_set_current_win(window) end
    if vim.uri_to_bufnr(row.location.uri) ~= preview.grammar then
      vim.cmd.split()
    end
    vim.lsp.util.show_document(row.location, server.offset_encoding, { focus = true })
  end
end

---@return phigram.Preview
local function create()
  local buffer, group = vim.api.nvim_create_buf(false, true), vim.api.nvim_create_augroup("phigram.preview", {})
  vim.api.nvim_buf_set_name(buffer, NAME)
  vim.bo[buffer].bufhidden = "wipe"
  local window = vim.api.nvim_open_win(buffer, false, { split = "right" })
  vim.wo[window][0].number, vim.wo[window][0].relativenumber, vim.wo[window][0].breakindent = false, false, true
  vim.keymap.set("n", "<CR>", jump, { buffer = buffer, desc = "Go to the rule" })
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buffer })
  local events = { "LspNotify", "LspAttach", "CursorMoved" }
  vim.api.nvim_create_autocmd(events, { group = group, callback = function(event)
    if event.buf ~= buffer then refresh() end
  end })
  vim.api.nvim_create_autocmd("BufWipeout", { group = group, buffer = buffer, callback = function()
    preview = nil
    vim.api.nvim_del_augroup_by_id(group)
  end })
  return { buffer = buffer, grammar = 0, window = -1, rows = {}, round = 0 }
end

---@param sentence string?
---@param right integer[][]?
function M.open(sentence, right)
  local current = vim.api.nvim_get_current_buf()
  if not (preview and current == preview.buffer) then
    if not vim.list_contains({ "cg3", "lg" }, vim.bo.filetype) then
      return vim.notify("phigram: this buffer is not a grammar", vim.log.levels.WARN)
    elseif preview and vim.fn.bufwinid(preview.buffer) == -1 then
      vim.api.nvim_buf_delete(preview.buffer, { force = true })
    end
    preview = preview or create()
    preview.grammar = current
  end
  preview.sentence, preview.right = sentence, right
  refresh()
end

function M.refresh()
  if preview then
    refresh()
  end
end

return M
