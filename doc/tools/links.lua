-- A pandoc filter. The manual's pages lie in one folder, so links lose the folders that they have
-- in the source tree; and a page takes its title from its first heading.

local function flatten(target)
  if target:match("^%a+:") then
    return target
  end
  target = target:gsub("^%.%./", ""):gsub("^doc/", ""):gsub("^README%.md", "index.md")
  return (target:gsub("%.md$", ".html"):gsub("%.md#", ".html#"):gsub("%.gp$", ".svg"))
end

function Link(link)
  link.target = flatten(link.target)
  return link
end

function Image(image)
  image.src = flatten(image.src)
  return image
end

function RawBlock(raw)
  raw.text = raw.text:gsub(' src="doc/', ' src="')
  return raw
end

-- pandoc's converter to MathML lacks \bigl and its kin.
function Math(math)
  math.text = math.text:gsub("\\[Bb]igg?l", "\\left"):gsub("\\[Bb]igg?r", "\\right")
  return math
end

function Pandoc(document)
  local first = document.blocks[1]
  document.meta.pagetitle = first.t == "Header" and pandoc.utils.stringify(first) or "amlmc"
  return document
end
