vim.filetype.add({ extension = { cg3 = "cg3", rlx = "cg3", cg2 = "cg3", lg = "lg" } })
