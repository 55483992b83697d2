package vm

import (
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// Layout is the geometry of a space's page table, after Sarton et al., "Interactive Visualization and On-Demand
// Processing of Large Volume Data: A Fully GPU-Based Out-of-Core Approach", section 5. Here each resolution level has
// only as many page levels as it needs itself.
type Layout struct {
	Shape  brick.Shape
	Levels []LevelLayout
	// Entries is the size of the space's directory.
	Entries int
}

// LevelLayout is the page table of one resolution level. An entry at height 0 stands for a brick, and one at each
// height above for a page of those below.
type LevelLayout struct {
	Size volume.Vec // in voxels
	// Bricks is the number of bricks on each axis.
	Bricks volume.Vec
	// PageBits is log2 of a page's size.
	PageBits volume.Vec
	// Depth is the height of the directory's entries, and Root the first of them.
	Depth, Root int
}

// NewLayout adds page levels to each resolution level until its directory is no larger than a page.
func NewLayout(shape brick.Shape, levels []volume.Level) *Layout {
	paged := make([]LevelLayout, len(levels))
	for i, level := range levels {
		paged[i] = shallowest(LevelLayout{Size: level.Size, Bricks: level.Size.CeilDiv(shape.Core())}, shape)
	}
	return layOut(shape, paged)
}

// layOut places levels whose paging is given one after another in the directory.
func layOut(shape brick.Shape, levels []LevelLayout) *Layout {
	layout := &Layout{Shape: shape, Levels: levels}
	for i := range levels {
		levels[i].Root = layout.Entries
		layout.Entries += levels[i].Grid(levels[i].Depth).Count()
	}
	return layout
}

// shallowest finds the minimum depth, and at that depth the page that covers the most compact region.
func shallowest(level LevelLayout, shape brick.Shape) LevelLayout {
	for ; ; level.Depth++ {
		best, bestSpread := level, -1
		for x := range kernels.PageBits + 1 {
			for y := range kernels.PageBits + 1 - x {
				level.PageBits = volume.Vec{x, y, kernels.PageBits - x - y}
				region := brick.Sizes(level.PageBits).Min(level.Bricks).Mul(shape.Core())
				// The sum of the edges over the volume is lowest for a large cube.
				spread := (region[0] + region[1] + region[2]) << 20 / region.Count()
				if level.fitsDirectory() && (bestSpread < 0 || spread < bestSpread) {
					best, bestSpread = level, spread
				}
			}
		}
		if bestSpread >= 0 {
			return best
		}
	}
}

func (l *LevelLayout) fitsDirectory() bool {
	grid := l.Grid(l.Depth)
	// Kernels shift 32-bit numbers by a region's bits.
	shiftable := max(l.PageBits[0], l.PageBits[1], l.PageBits[2])*l.Depth <= 30
	return shiftable && max(grid[0], grid[1], grid[2]) <= kernels.PageEntries && grid.Count() <= kernels.PageEntries
}

// Span is how many bricks an entry at a height covers.
func (l *LevelLayout) Span(height int) volume.Vec {
	return brick.Sizes(l.PageBits.Mul(volume.Vec{height, height, height}))
}

// Grid is how many entries at a height lie inside the volume: the paper's real size.
func (l *LevelLayout) Grid(height int) volume.Vec { return l.Bricks.CeilDiv(l.Span(height)) }

// Region is the bricks of the volume that share a brick's entry at a height.
func (l *LevelLayout) Region(index volume.Vec, height int) (region volume.Box) {
	for axis := range index {
		bits := l.PageBits[axis] * height
		region.Min[axis] = index[axis] >> bits << bits
		region.Max[axis] = min(region.Min[axis]+1<<bits, l.Bricks[axis])
	}
	return region
}

// RootEntry is a brick's entry in the space's directory.
func (l *LevelLayout) RootEntry(index volume.Vec) int {
	return l.Root + l.Grid(l.Depth).Index(index.Div(l.Span(l.Depth)))
}

// IndexInPage is where a brick's entry at a height lies in its page.
func (l *LevelLayout) IndexInPage(index volume.Vec, height int) int {
	page, cell := brick.Sizes(l.PageBits), index.Div(l.Span(height))
	return page.Index(cell.Sub(cell.Div(page).Mul(page)))
}

// Bricks is the number of bricks on all levels, as a float because it may pass 2^63.
func (l *Layout) Bricks() float64 {
	var count float64
	for _, level := range l.Levels {
		count += float64(level.Bricks[0]) * float64(level.Bricks[1]) * float64(level.Bricks[2])
	}
	return count
}
