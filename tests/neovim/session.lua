-- An author's work in Neovim. The argument is the folder of example grammars.
local examples = arg[1]

local function find(code, text)
  return vim.iter(vim.diagnostic.get(0)):find(function(diagnostic)
    return diagnostic.code == code and diagnostic.message:find(text or "", 1, true)
  end)
end

local function await(what, condition)
  assert(vim.wait(60000, condition, 10), what .. "\n" .. vim.inspect({ vim.diagnostic.get(0), vim.fn.getbufline("phigram://preview", 1, "$") }))
end

local function go_to(text)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V" .. text) > 0, text .. " is not in the buffer")
  return vim.fn.line(".") - 1, vim.fn.col(".") - 1
end

local function replace(old, new)
  local line, column = go_to(old)
  vim.api.nvim_buf_set_text(0, line, column, line, column + #old, { new })
end

-- Presses K, and reads the floating window.
local function hover(text, wanted)
  go_to(text)
  vim.b.lsp_floating_preview = nil
  vim.cmd("normal K")
  await("a hover on " .. text, function() return vim.b.lsp_floating_preview ~= nil end)
  local window = vim.b.lsp_floating_preview
  local shown = table.concat(vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, false), "\n")
  assert(shown:find(wanted, 1, true), shown)
  vim.api.nvim_win_close(window, true)
end

vim.cmd.edit(examples .. "/blow-up.lg")
await("the blow-up warning", function() return find("state-blowup", "8,192 states") ~= nil end)
local warning = find("state-blowup")
local underlined = vim.api.nvim_buf_get_text(0, warning.lnum, warning.col, warning.end_lnum, warning.end_col, {})
assert(underlined[1] == "([A] | [B]){12}", underlined[1])
replace("{12} ;", "{9} ;")
await("the warning to go", function() return find("state-blowup") == nil end)

vim.cmd.edit(examples .. "/english-this.lg")
await("the sample's result", function() return find("sample-result", "3 paths → 1") ~= nil end)
hover("[V - Participle]", '- `[("this" det)] [V - Participle]`, as in *This')
replace("[V - Participle]", "[N]")
await("the sample to change", function() return find("sample-result", "3 paths → 2") ~= nil end)
await("its expectation to fail", function() return find("sample-failed", 'it keeps "this" det sg') ~= nil end)

vim.fn.writefile({ 'LIST Čoahkki = "čoahkki" ;', 'REMOVE ("😀") IF (-1 Čoahkki) ;' }, "sámi.cg3")
vim.cmd.edit("sámi.cg3")
await("the server to attach", function() return #vim.lsp.get_clients({ bufnr = 0 }) == 1 end)
hover("Čoahkki)", '1 tag: `"čoahkki"`')
replace("-1 Čoahkki", "Čoahkki")
await("a syntax error", function() return find("syntax", "needs a position") ~= nil end)
assert(find("syntax").col == select(2, go_to("Čoahkki)")))

vim.fn.writefile({ "REMOVE (v) IF (-1 (det)) ;", "SELECT (v) IF (-1 (det)) (1 (n)) ;" }, "conflict.cg3")
vim.cmd.edit("conflict.cg3")
await("a conflict", function() return find("conflicting-rules", "For example") ~= nil end)
go_to("SELECT")
vim.lsp.buf.code_action({ apply = true, filter = function(action) return vim.startswith(action.title, "Move") end })
await("the quick fix to mend it", function() return find("conflicting-rules") == nil end)
assert(go_to("REMOVE") == 1)

local function await_hint(rule, label)
  local line = go_to(rule)
  await(label .. " after " .. rule, function()
    return vim.iter(vim.lsp.inlay_hint.get({ bufnr = 0 })):any(function(found)
      local own = found.inlay_hint.label
      return found.inlay_hint.position.line == line and (own[1] and own[1].value or own) == label
    end)
  end)
end

vim.lsp.inlay_hint.enable()
vim.cmd.edit(examples .. "/english-nouns.cg3")
await_hint("MAP:subject", "2×")
hover("REMOVE:after-determiner", "'this' also has")
replace("(1C Finite)", "(1C Det)")
await_hint("MAP:subject", "0×")

vim.cmd("PhigramBuildParser")
vim.treesitter.get_parser():parse(true)
assert(vim.iter(vim.treesitter.get_captures_at_pos(0, go_to("MAP:subject"))):any(function(found)
  return found.capture == "keyword.function"
end))

vim.fn.writefile({ "LIST Det = det ;" }, "sets.cg3")
vim.fn.writefile({ "INCLUDE sets.cg3 ;", "REMOVE:r (v) IF (-1 Det) ;", "# sample: ^a/a<det>$ ^fly/fly<n>/fly<v>$" }, "main.cg3")
vim.cmd.edit("main.cg3")
await("the sample's result", function() return find("sample-result") ~= nil end)
go_to("Det")
vim.lsp.buf.rename("Article")
await("the rename", function() return vim.fn.getline(2) == "REMOVE:r (v) IF (-1 Article) ;" end)
assert(vim.fn.getbufoneline("sets.cg3", 1) == "LIST Article = det ;")

local grammar = vim.api.nvim_get_current_win()
vim.cmd("PhigramPreview")
local function await_preview(wanted)
  local function line()
    return vim.fn.match(vim.fn.getbufline("phigram://preview", 1, "$"), "\\V" .. wanted) + 1
  end
  await(wanted .. " in the preview", function() return line() > 0 end)
  return line()
end
local removed = await_preview('- "fly" v  REMOVE:r')
vim.fn.cursor(1, 1)
vim.api.nvim_set_current_win(vim.fn.bufwinid("phigram://preview"))
vim.fn.cursor(removed, 1)
vim.cmd("normal \r")
assert(vim.api.nvim_get_current_win() == grammar and vim.fn.line(".") == 2)
replace("(v)", "(n)")
await_preview('- "fly" n  REMOVE:r')
vim.cmd("PhigramPreview ^<script>/x<n>/x<v>$ ^fly/fly<n>/fly<v>$")
await_preview("Not on fly: ")

-- In another tab, on an expectation that has a second sample below it.
vim.fn.append("$", { "# expect: fly (v)", "# sample: ^second/x<n>$" })
vim.cmd("tab split")
go_to("expect")
vim.cmd("PhigramPreview")
await_preview('- "fly" n  REMOVE:r')
assert(vim.fn.bufwinid("phigram://preview") ~= -1)

-- It follows the window that is in use, and stays with its grammar when asked in another buffer.
vim.cmd("belowright split")
go_to("second")
vim.cmd("PhigramPreview")
await_preview("second")
vim.cmd("new | silent PhigramPreview")
vim.cmd("close")
go_to("REMOVE")
vim.api.nvim_exec_autocmds("CursorMoved", {})
await_preview('- "fly" n  REMOVE:r')

-- A local rule tells why it removes no reading, and Enter leads to the token that a word did not fit.
vim.cmd("tabnew")
vim.fn.writefile({ "FORBID [(det)] [(v)] ;", "# sample: ^this/this<det>/this<prn>$ ^fly/fly<n>/fly<v>$" }, "local.lg")
vim.cmd.edit("local.lg")
await("the sample's result", function() return find("sample-result") ~= nil end)
vim.cmd("PhigramPreview")
await_preview("'fly' keeps (v), since this path survives: this (prn) fly (v)")
replace("(v)]", "(adj)]")
local partial = await_preview("The longest partial match is 'this', and it ends at 'fly'")
vim.api.nvim_set_current_win(vim.fn.bufwinid("phigram://preview"))
vim.fn.cursor(partial, 1)
vim.cmd("normal \r")
assert(vim.fn.getline("."):sub(vim.fn.col(".")) == "[(adj)] ;")

vim.cmd("tabnew")
vim.fn.writefile({ 'corpus = ["news.txt"]' }, "phigram.toml")
vim.fn.writefile({ "^a/a<det>$ ^bee/bee<n>/be<v>$^./.<sent>$", "^we/we<prn>$ ^swim/swim<n>/swim<v>$" }, "news.txt")
vim.fn.writefile({ 'DELIMITERS = "<.>" ;', "REMOVE:r (v) IF (-1 (det)) ;" }, "news.cg3")
vim.cmd.edit("news.cg3")
await("the server to attach", function() return #vim.lsp.get_clients({ bufnr = 0 }) == 1 end)
local function choose(command, wanted)
  vim.cmd(command)
  await(wanted .. " in the list", function() return vim.fn.getline(2) == wanted and vim.fn.line("$") == 2 end)
  vim.cmd("normal j\rq")
  vim.api.nvim_set_current_win(vim.fn.bufwinid("news.cg3"))
end
go_to("REMOVE")
choose("PhigramMatches", "news.txt:1: a bee .  fires")
await_preview('- "be" v  REMOVE:r')
vim.fn.append("$", "SELECT:s (v) IF (-1 (prn)) ;")
choose("PhigramChanges", 'news.txt:2: we swim  swim: −"swim" n')
await_preview('- "swim" n  SELECT:s')
choose("PhigramMatches [ALL (sent)] | [(x)]", "news.txt:1: a bee .")
vim.fn.writefile({ 'DELIMITERS = "<.>" ;', "FORBID:verb [(det)] [(v)] ;" }, "news.lg")
vim.cmd("tabnew news.lg")
await_hint("FORBID:verb", "removes 1 reading, rejects 0 sentences")
vim.fn.delete("phigram.toml")

-- Scores on a gold text follow the edits, and an error opens in the preview with its right reading marked.
vim.fn.system({ "cp", "-r", examples .. "/../docs/scoring", "." })
vim.cmd("tabnew scoring/english.cg3")
local function await_status(wanted)
  await(wanted .. " in the status line", function() return vim.api.nvim_eval_statusline(vim.wo.statusline, { maxwidth = 200 }).str:find(wanted, 1, true) ~= nil end)
end
await_status("%, 8 lost")
await_hint("SELECT:after-to", "11 right, 8 wrong")
vim.cmd("PhigramErrors")
await("the errors", function() return vim.fn.getline(1) == "Errors of SELECT:after-to: 8 errors" end)
vim.cmd("normal j\rq")
await_preview('- "school" n sg  ✓ right  SELECT:after-to')
vim.api.nvim_set_current_win(vim.fn.bufwinid("english.cg3"))
vim.lsp.buf.code_action({ apply = true, filter = function(action) return vim.startswith(action.title, "add (NOT -2 Motion)") end })
await_status("%, 0 lost")
await_hint("SELECT:after-to", "11 right, 0 wrong")

-- The right answer is marked first and saved. Its test fails, and passes once the grammar is mended.
vim.fn.mkdir("daily")
vim.fn.writefile({ 'corpus = ["lines.txt"]', 'gold = ["mine.cg"]' }, "daily/phigram.toml")
vim.fn.writefile({ "^to/to<pr>$ ^work/work<n>/work<v>$ ^x/x<a>$ ^y/y<a>$ ^./.<sent>$", "^we/we<prn>$ ^fly/fly<n>/fly<v>$" }, "daily/lines.txt")
vim.fn.writefile({ 'DELIMITERS = "<.>" ;', "SELECT:to (v) IF (-1 (pr)) ;", "# The end." }, "daily/g.cg3")
vim.fn.system("cd daily && git init -q && git add . && git -c user.name=test -c user.email=test commit -qm first")
vim.cmd("tabnew daily/g.cg3")
await("the server to attach", function() return #vim.lsp.get_clients({ bufnr = 0 }) == 1 end)
local daily = vim.api.nvim_get_current_win()
local function press(line, keys)
  local number = await_preview(line)
  vim.api.nvim_set_current_win(vim.fn.bufwinid("phigram://preview"))
  vim.fn.cursor(number, 1)
  vim.cmd("normal " .. keys)
  vim.api.nvim_set_current_win(daily)
end
go_to("SELECT")
vim.cmd("PhigramPreview daily/lines.txt")
await_preview("   we fly/2  1 ambiguous")
await_preview("Not on to, x, y, .: no reading is its target")
press("2 paths → 1", "]")
await_preview("As it was read")
press("As it was read", "]")
await_preview("1 of 1: SELECT:to on work")
press("Not on to, x, y, .", "]")
press('- "work" n', "r")
press('- "work" n  ✓ right', "sS")
await("the sample", function() return vim.fn.getline(4) == '# expect: work ("work" n)' and vim.fn.line(".") == 3 end)
await("the gold text", function() return vim.fn.filereadable("daily/mine.cg") == 1 and vim.fn.readfile("daily/mine.cg")[5] == ';\t"work" v' end)
await_preview("✗ expected every reading of 'work' to have")
local function await_sign(wanted)
  await("the sign " .. wanted, function()
    local found = vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace("phigram.tests"), 0, -1, { details = true })[1]
    return found ~= nil and found[2] == 2 and vim.trim(found[4].sign_text) == wanted
  end)
end
vim.cmd("PhigramTest!")
await_sign("✗")
assert(vim.deep_equal(vim.tbl_map(function(item) return item.lnum end, vim.fn.getqflist()), { 4, 2 }))
replace("(v) IF", "(n) IF")
await_sign("✓")
assert(#vim.fn.getqflist() == 0)
await_preview(">● to work x y .")
vim.cmd("write | PhigramChanges")
await("the changes", function() return vim.fn.getline(1) == "Changed since the last commit: 1 sentence" end)
vim.cmd("close")

-- The dots tell what all the keys in one rule have changed, and not what the last one did.
local function preview_has(text)
  return vim.fn.match(vim.fn.getbufline("phigram://preview", 1, "$"), "\\V" .. text) >= 0
end
vim.api.nvim_set_current_win(daily)
vim.fn.append("$", "REMOVE (v) IF (0 (nothing)) ;")
replace("(nothing)", '("fly")')
await_preview(" ● we fly")
assert(not preview_has("● to work"))
replace('("fly")) ;', '("fl")) ;')
await_preview("   we fly/2")

-- Marks stay with their sentence, and `u` brings back the sentences that another has replaced.
press("we fly/2", "\r")
press('    "fly" n', "r")
vim.cmd("PhigramPreview ^other/x<n>$")
await_preview("other")
vim.ui.select = function(entries, options, pick)
  assert(options.format_item(entries[1]):find("(2 lines)", 1, true))
  pick(entries[1])
end
press("other", "u")
await_preview('"fly" n  ✓ right')
press("to work x y", "\r")

-- A mark that is taken off leaves the sample, and gold text with unsaved edits is not written to.
press('"work" n  ✓ right', "rs")
await("the expectation to go", function() return vim.fn.search("expect", "n") == 0 end)
local notify, said = vim.notify, ""
vim.notify = function(message) said = message end
vim.fn.bufload(vim.fn.bufadd("daily/mine.cg"))
vim.fn.appendbufline("daily/mine.cg", 0, "")
press('"work" v', "rS")
await("the refusal", function() return said:find("mine.cg has edits that are not saved") ~= nil end)
vim.notify = notify

-- The preview follows the cursor into an included file.
vim.fn.writefile({ "REMOVE:inner (n) IF (-1 (adj)) ;" }, "daily/inner.cg3")
vim.fn.append(1, "INCLUDE inner.cg3 ;")
vim.cmd("split daily/inner.cg3")
await_preview("Not on work: -1 (adj)")
vim.cmd("close")

-- A tree is shown as text, and a word's right head becomes an expectation.
vim.fn.append("$", { "SETPARENT:next (det) TO (1 (*)) ;", "SETPARENT (noun) TO (@0 (*)) ;" })
vim.cmd("PhigramPreview ^a/a<det>$ ^big/big<adj>$ ^cat/cat<noun>$")
vim.ui.select = function(heads, _, pick) pick(heads[3]) end
vim.ui.input = function(_, give) give("det") end
press("└─ 1 a  SETPARENT:next", "p")
press("└─ 1 a  ✗ the head should be 'cat' (word 3), and the function should be @det", "s")
await("the head's expectation", function() return vim.fn.search("# expect: a -> cat", "n") > 0 end)

vim.cmd("checkhealth phigram")
local health = table.concat(vim.fn.getline(1, "$"), "\n")
assert(select(2, health:gsub("OK", "")) == 3 and not health:find("ERROR"), health)
vim.cmd("close")

-- Only the folder that init.lua names is trusted, although the two have one root.
vim.fn.mkdir(".git")
for _, case in ipairs({ { "other", "not run" }, { "apertium-eng", "2 paths → 1" } }) do
  local folder, result = unpack(case)
  vim.fn.mkdir(folder)
  vim.fn.writefile({ "^a/a<n>/a<v>$" }, folder .. "/words")
  vim.fn.writefile({ [[# -*- cg-pre-pipe: "cat words" -*-]], "REMOVE (v) ;", "# sample: a" }, folder .. "/g.cg3")
  vim.cmd.edit(folder .. "/g.cg3")
  await(result .. " in " .. folder, function() return find("sample-result", result) ~= nil end)
end
vim.fn.writefile({ "^a/a<n>/a<v>/a<det>$" }, "apertium-eng/words")
vim.cmd("PhigramAnalyseAgain")
await("the new readings", function() return find("sample-result", "3 paths → 2") ~= nil end)

-- A reading that an earlier grammar of the pipeline has removed leads there.
vim.fn.writefile({ [[<modes><mode name="m"><program name="cat words"/><program name="cg-proc first.cg3"/><program name="cg-proc second.cg3"/></mode></modes>]] }, "apertium-eng/modes.xml")
vim.fn.writefile({ "", "REMOVE:early (det) ;" }, "apertium-eng/first.cg3")
vim.fn.writefile({ "REMOVE (v) ;", "# sample: a" }, "apertium-eng/second.cg3")
vim.cmd("tabnew apertium-eng/second.cg3")
await("the sample's result", function() return find("sample-result", "removed by REMOVE:early in first.cg3") ~= nil end)
for command, wanted in pairs({ PhigramDoctor = "found    Plain text goes through the pipeline m", PhigramInit = 'pipeline = "m"' }) do
  vim.cmd(command)
  await(wanted, function() return vim.fn.search("\\V" .. wanted, "n") > 0 end)
  vim.cmd("bwipeout!")
end
vim.cmd("PhigramPreview")
await_preview("cat → first.cg3 → this grammar")
local earlier = await_preview('- "a" det  REMOVE:early in first.cg3')
vim.api.nvim_set_current_win(vim.fn.bufwinid("phigram://preview"))
vim.fn.cursor(earlier, 1)
vim.cmd("normal \r")
assert(vim.fn.expand("%:t") == "first.cg3" and vim.fn.line(".") == 2)

-- A translation follows an unsaved edit.
vim.fn.system({ "cp", "-r", examples .. "/../tests/languages/apertium-xyz-zyx", "apertium-eng/pair" })
vim.fn.system("cd apertium-eng/pair && sh build.sh")
vim.cmd("tabnew apertium-eng/pair/apertium-xyz-zyx.xyz-zyx.rlx")
await("the sample's result", function() return find("sample-result", "2 paths → 1") ~= nil end)
vim.cmd("PhigramPreview")
await_preview("=> sa bruna.")
replace("(v)", "(n)")
await_preview("=> sa brunede.")
await("the expectation to fail", function() return find("sample-failed", "but it is 'sa brunede.'") ~= nil end)

-- A checker's alarm leads to its rule, a suggestion becomes a test, and the scores follow an edit.
vim.fn.system({ "cp", "-r", examples .. "/../docs/checker", "apertium-eng/checker" })
vim.fn.mkdir("apertium-eng/checker/.git")
vim.cmd("tabnew apertium-eng/checker/grammarchecker.cg3")
daily = vim.api.nvim_get_current_win()
await_status("precision 57.14%, recall 80.00%")
vim.cmd("PhigramPreview They have see the letter.")
await_preview("see: A participle is needed  ADD:participle")
press("→ seen  COPY:participle", "r")
await_preview("see: A participle is needed  ✓ right")
vim.ui.select = function(files, _, pick) pick(files[1]) end
press("✓ right", "S")
await("the new test", function()
  return vim.list_contains(vim.fn.readfile("apertium-eng/checker/tests/msyn-inf-prfprc.yaml"), '  - "They have {see}£{seen} the letter."')
end)
vim.cmd("PhigramTest checker")
await("a false alarm, and then its rule", function()
  local items = vim.iter(vim.fn.getqflist())
  return items:find(function(item) return item.text:find("'work' is flagged", 1, true) end) and items:next().lnum == 4
end)
vim.api.nvim_set_current_win(daily)
replace('("have"))', '("have")) (NOT 0 (N))')
await_status("3 mended, 0 broken")

vim.iter(vim.lsp.get_clients()):each(function(client) client:stop() end)
await("the servers to exit", function() return #vim.lsp.get_clients() == 0 end)
print("all steps passed")
