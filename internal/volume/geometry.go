package volume

import (
	"fmt"
	"iter"
)

// Vec is a whole-number position or size in the order x, y, z.
type Vec [3]int

// Count is the number of cells in a grid of size v.
func (v Vec) Count() int { return v[0] * v[1] * v[2] }

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return Vec{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }

// Mul multiplies axis by axis.
func (v Vec) Mul(w Vec) Vec { return Vec{v[0] * w[0], v[1] * w[1], v[2] * w[2]} }

// Div divides a non-negative v axis by axis, rounding down.
func (v Vec) Div(w Vec) Vec { return Vec{v[0] / w[0], v[1] / w[1], v[2] / w[2]} }

// CeilDiv divides a non-negative v axis by axis, rounding up.
func (v Vec) CeilDiv(w Vec) Vec { return v.Add(w).Sub(Vec{1, 1, 1}).Div(w) }

// Min is the smaller of v and w on each axis.
func (v Vec) Min(w Vec) Vec { return Vec{min(v[0], w[0]), min(v[1], w[1]), min(v[2], w[2])} }

// Max is the larger of v and w on each axis.
func (v Vec) Max(w Vec) Vec { return Vec{max(v[0], w[0]), max(v[1], w[1]), max(v[2], w[2])} }

// Index is the offset of p in a grid of size v stored with x fastest.
func (v Vec) Index(p Vec) int { return (p[2]*v[1]+p[1])*v[0] + p[0] }

func (v Vec) String() string { return fmt.Sprintf("%d×%d×%d", v[0], v[1], v[2]) }

// Box is the cells from Min up to, but excluding, Max.
type Box struct{ Min, Max Vec }

// Size is the box's extent on each axis.
func (b Box) Size() Vec { return b.Max.Sub(b.Min) }

// Empty reports whether the box holds no cell.
func (b Box) Empty() bool {
	return b.Max[0] <= b.Min[0] || b.Max[1] <= b.Min[1] || b.Max[2] <= b.Min[2]
}

// Contains reports whether p is a cell of the box.
func (b Box) Contains(p Vec) bool {
	return !b.Intersect(Box{p, p.Add(Vec{1, 1, 1})}).Empty()
}

// Intersect is the part that b and c share; it may be Empty.
func (b Box) Intersect(c Box) Box { return Box{b.Min.Max(c.Min), b.Max.Min(c.Max)} }

// Union is the smallest box that holds b and c, neither of which is Empty.
func (b Box) Union(c Box) Box { return Box{b.Min.Min(c.Min), b.Max.Max(c.Max)} }

// Grow widens the box by margin on both sides of each axis.
func (b Box) Grow(margin Vec) Box { return Box{b.Min.Sub(margin), b.Max.Add(margin)} }

// Blocks is the range of blocks of the given size that a non-negative box touches.
func (b Box) Blocks(size Vec) Box { return Box{b.Min.Div(size), b.Max.CeilDiv(size)} }

// Cells yields every cell of the box, x fastest.
func (b Box) Cells() iter.Seq[Vec] {
	return func(yield func(Vec) bool) {
		for z := b.Min[2]; z < b.Max[2]; z++ {
			for y := b.Min[1]; y < b.Max[1]; y++ {
				for x := b.Min[0]; x < b.Max[0]; x++ {
					if !yield(Vec{x, y, z}) {
						return
					}
				}
			}
		}
	}
}

// Block is the box that block number index covers in a grid of blocks of the given size.
func Block(index, size Vec) Box {
	corner := index.Mul(size)
	return Box{corner, corner.Add(size)}
}

// String writes the box as a region is written on the command line.
func (b Box) String() string {
	return fmt.Sprintf("%d:%d,%d:%d,%d:%d", b.Min[0], b.Max[0], b.Min[1], b.Max[1], b.Min[2], b.Max[2])
}
