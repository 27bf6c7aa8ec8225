-- The report's style sheet.
return [[
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2733; background: #fff; }
body { max-width: 66em; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.5em; margin-bottom: .2em; overflow-wrap: anywhere; }
h2 { font-size: 1.15em; margin-top: 1.8em; border-bottom: 1px solid #d5dbe1; }
table { border-collapse: collapse; width: 100%; font-size: 14px; }
th, td { text-align: left; vertical-align: top; padding: .25em .8em .25em 0; border-bottom: 1px solid #edf0f3; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
pre, code { font: 12.5px/1.35 ui-monospace, monospace; }
pre { background: #f5f7f9; padding: .6em; overflow-x: auto; }
code { display: block; max-width: 32.2ch; overflow-wrap: anywhere; }
details { margin-bottom: 1.2em; } details td:first-child { overflow-wrap: anywhere; }
tr > td:nth-child(8) { white-space: nowrap; }
summary { cursor: pointer; font-weight: 600; margin-top: .6em; }
svg { width: 100%; } svg text { font-size: 12px; fill: #52606d; }
.key span { display: inline-block; width: .9em; height: .9em; margin: 0 .3em -.1em 1.2em; }
.file1 { fill: #2f6fb0; background: #2f6fb0; } .file0 { fill: #7fb0dd; }
.label { fill: #e0a82e; background: #e0a82e; } .mark { fill: #1d2733; background: #1d2733; }
.damage { fill: #cf2e2e; background: #cf2e2e; } .gap { fill: #edf0f3; } .rule { fill: #c3cbd3; }
.bad { color: #b32020; font-weight: 600; } .good { color: #1c7a3d; font-weight: 600; }
]]
