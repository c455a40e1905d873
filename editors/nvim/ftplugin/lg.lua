vim.cmd.runtime("ftplugin/cg3.lua")
