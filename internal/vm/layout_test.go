package vm

import (
	"math/rand/v2"
	"testing"

	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// figure4 is the volume of figure 4 in Sarton et al., in bricks of 2×2×1, under no pages or under pages of 1×2×1.
func figure4(depth int) *Layout {
	shape := brick.Shape{Bits: volume.Vec{1, 1, 0}}
	var levels []LevelLayout
	for _, size := range []volume.Vec{{8, 4, 1}, {4, 2, 1}, {2, 1, 1}} {
		levels = append(levels, LevelLayout{Size: size, Bricks: size.CeilDiv(shape.Core()), PageBits: volume.Vec{0, 1, 0}, Depth: depth})
	}
	return layOut(shape, levels)
}

func TestTable1OfThePaper(t *testing.T) {
	type row struct{ bricks, directory, virtualBricks, virtualVoxels volume.Vec }
	for depth, rows := range [][]row{
		{
			{volume.Vec{4, 2, 1}, volume.Vec{4, 2, 1}, volume.Vec{4, 2, 1}, volume.Vec{8, 4, 1}},
			{volume.Vec{2, 1, 1}, volume.Vec{2, 1, 1}, volume.Vec{2, 1, 1}, volume.Vec{4, 2, 1}},
			{volume.Vec{1, 1, 1}, volume.Vec{1, 1, 1}, volume.Vec{1, 1, 1}, volume.Vec{2, 2, 1}},
		},
		{
			{volume.Vec{4, 2, 1}, volume.Vec{4, 1, 1}, volume.Vec{4, 2, 1}, volume.Vec{8, 4, 1}},
			{volume.Vec{2, 1, 1}, volume.Vec{2, 1, 1}, volume.Vec{2, 2, 1}, volume.Vec{4, 4, 1}},
			{volume.Vec{1, 1, 1}, volume.Vec{1, 1, 1}, volume.Vec{1, 2, 1}, volume.Vec{2, 4, 1}},
		},
	} {
		layout := figure4(depth)
		for number, want := range rows {
			level := layout.Levels[number]
			virtual := level.Grid(depth).Mul(level.Span(depth))
			if got := (row{level.Grid(0), level.Grid(depth), virtual, virtual.Mul(layout.Shape.Core())}); got != want {
				t.Errorf("%d page levels, L%d: %v, want %v", depth, number, got, want)
			}
		}
	}
}

func TestNothingIsSizedByTheVolume(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	sizes := []volume.Vec{{1, 1, 1}, {131072, 131072, 131072}, {64000, 50000, 114}, {volume.MaxAxis, volume.MaxAxis, volume.MaxAxis}, {volume.MaxAxis, 1, 1}}
	for range 200 {
		edge := func() int { return 1 + random.IntN(1<<random.IntN(25)) }
		sizes = append(sizes, volume.Vec{edge(), edge(), edge()})
	}
	for _, size := range sizes {
		solid := brick.For(size)
		for _, shape := range []brick.Shape{solid, brick.Tile(0), brick.Tile(1), brick.Tile(2)} {
			layout := NewLayout(shape, []volume.Level{{Size: size}})
			level := layout.Levels[0]
			last := level.Bricks.Sub(volume.Vec{1, 1, 1})
			if layout.Entries > kernels.PageEntries || level.Depth > kernels.MaxDepth || level.RootEntry(last) != layout.Entries-1 {
				t.Errorf("%v in bricks of %v: %d entries over %d page levels", size, shape.Core(), layout.Entries, level.Depth)
			}
			if shape.Stored().Count() > solid.Stored().Count() {
				t.Errorf("%v: a brick of %v does not fit a slot of %v", size, shape.Stored(), solid.Stored())
			}
		}
	}
}

func TestTheDemoNeedsThreePageLevels(t *testing.T) {
	size := volume.Vec{131072, 131072, 131072}
	level := NewLayout(brick.For(size), []volume.Level{{Size: size}}).Levels[0]
	if level.Depth != 3 || level.PageBits != (volume.Vec{3, 3, 3}) {
		t.Errorf("%d levels of pages of 2^%v", level.Depth, level.PageBits)
	}
}
