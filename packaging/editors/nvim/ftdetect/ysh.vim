" For Vim too.
autocmd BufNewFile,BufRead *.ysh,yshrc set filetype=ysh
autocmd BufRead * if getline(1) =~# '^#!.*\<ysh\>' | set filetype=ysh | endif
