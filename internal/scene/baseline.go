package scene

import (
	"math"
)

// maxWindowsFromZero is how many of its own widths a window may lie from zero while single precision, with its 24 bits,
// still tells 4096 shades apart within it.
const maxWindowsFromZero = 1 << 12

// BaselineFor is the value to subtract from voxels before they are narrowed to single precision, so that those in a
// window stay distinct. It is 0 for all but narrow windows far from zero.
//
// Bricks are cached for one baseline, so it is a round number that stays the same while the window is adjusted.
func BaselineFor(window [2]float64) float64 {
	width := math.Abs(window[1] - window[0])
	if width == 0 || math.Abs(window[0]) <= maxWindowsFromZero*width {
		return 0
	}
	// The step is the power of 256 that is 16 to 4096 times the width.
	step := math.Exp2(8 * math.Ceil(math.Log2(16*width)/8))
	return math.Round(window[0]/step) * step
}
