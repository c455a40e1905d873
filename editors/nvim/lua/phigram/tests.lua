-- The results of tests, as signs beside them and as the quickfix list.
local M = {}

local TITLE, PAUSE_MS, CONTENT_MODIFIED = "phigram tests", 400, -32801
local SIGNS = { passed = { "✓", "DiagnosticOk" }, failed = { "✗", "DiagnosticError" }, skipped = { "?", "DiagnosticWarn" } }
local namespace = vim.api.nvim_create_namespace("phigram.tests")

-- The last results, for the files that are opened later.
---@type table[]
local latest = {}

---@param buffer integer
local function sign(buffer)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  local name = vim.api.nvim_buf_get_name(buffer)
  for _, test in ipairs(latest) do
    if vim.uri_to_fname(test.uri) == name then
      local text, group = unpack(SIGNS[test.status])
      vim.api.nvim_buf_set_extmark(buffer, namespace, test.line, 0, { sign_text = text, sign_hl_group = group, strict = false, priority = 20 })
    end
  end
end

---@param found { tests: table[], notices: string[] }
local function show(found)
  local items, counts = vim.tbl_map(function(notice) return { text = notice } end, found.notices), { passed = 0, failed = 0, skipped = 0 }
  for _, test in ipairs(found.tests) do
    local file = vim.uri_to_fname(test.uri)
    counts[test.status] = counts[test.status] + 1
    if test.status == "skipped" then
      table.insert(items, { filename = file, lnum = test.line + 1, type = "W", text = "not run: " .. test.reason })
    end
    for _, failure in ipairs(test.failures) do
      table.insert(items, { filename = file, lnum = failure.line + 1, type = test.mayFail and "W" or "E", text = failure.message })
      for _, rule in ipairs(test.kind ~= "example" and failure.rules or {}) do
        table.insert(items, { filename = vim.uri_to_fname(rule.location.uri), lnum = rule.location.range.start.line + 1, type = "N", text = rule.message })
      end
    end
  end
  latest = found.tests
  vim.iter(vim.api.nvim_list_bufs()):filter(vim.api.nvim_buf_is_loaded):each(sign)
  vim.fn.setqflist({}, vim.fn.getqflist({ title = 0 }).title == TITLE and "r" or " ", { title = TITLE, items = items })
  vim.notify(("phigram: %d passed, %d failed, %d not run"):format(counts.passed, counts.failed, counts.skipped))
end

---@param kinds string[] With none, all kinds.
---@param is_continuous boolean Runs them again after each edit, until the next call.
function M.run(kinds, is_continuous)
  local grammar, round = vim.api.nvim_get_current_buf(), 0
  local server = vim.lsp.get_clients({ name = "phigram", bufnr = grammar })[1]
  if not server then
    return vim.notify("phigram: this buffer is not a grammar, or the server is not running", vim.log.levels.WARN)
  end
  local params = { textDocument = vim.lsp.util.make_text_document_params(grammar), run = true, kinds = #kinds > 0 and kinds or nil }
  local function ask()
    server:request("phigram/tests", params, function(failure, found)
      if found then
        show(found)
      elseif failure and failure.code ~= CONTENT_MODIFIED then
        vim.notify("phigram: " .. failure.message, vim.log.levels.ERROR)
      end
    end, grammar)
  end
  local group = vim.api.nvim_create_augroup("phigram.tests", {})
  vim.api.nvim_create_autocmd("BufReadPost", { group = group, callback = function(event) sign(event.buf) end })
  if is_continuous then
    vim.api.nvim_create_autocmd("LspNotify", { group = group, callback = function()
      round = round + 1
      local own = round
      vim.defer_fn(function() return own == round and vim.api.nvim_buf_is_loaded(grammar) and ask() end, PAUSE_MS)
    end })
  end
  ask()
end

return M
