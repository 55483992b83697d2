package volume

// MaxPaletteColors is how many colours of a palette can be told apart in a picture.
const MaxPaletteColors = 1024

// Palette is the colours that a file gives to the stored values from First on.
type Palette struct {
	First  int
	Colors [][3]uint8
}

// Categorical says that values name things, so that a mean of two is meaningless: they are object ids, or the numbers of
// unrelated colours.
func (i *Info) Categorical() bool { return i.Labels || i.Palette != nil && !i.Palette.isSmooth() }

// isSmooth reports whether each colour is close to the one before, as in a colour map for intensities.
func (p *Palette) isSmooth() bool {
	const maxStep = 32
	for n, color := range p.Colors[1:] {
		for part, before := range p.Colors[n] {
			if max(before, color[part])-min(before, color[part]) > maxStep {
				return false
			}
		}
	}
	return true
}
