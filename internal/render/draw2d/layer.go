package draw2d

import (
	"hash/maphash"
	"image"
)

const tileSize = 32

// Layer keeps a canvas drawn on a clear picture, from one frame to the next. It knows, tile by tile, what changed and
// what is clear, so that a window uploads and blends little of it: without a GPU, that is most of a frame's cost.
type Layer struct {
	// Picture is premultiplied.
	Picture *image.RGBA

	columns       int
	tiles, before []tile
	seed          maphash.Seed
}

type tile struct {
	hash         uint64 // of everything that shows in it
	used, opaque bool
}

// Update draws a canvas of some size in pixels, and returns the parts of Picture that changed.
func (l *Layer) Update(c *Canvas, size image.Point) []image.Rectangle {
	if l.Picture == nil || l.Picture.Rect.Max != size {
		l.Picture, l.seed = image.NewRGBA(image.Rectangle{Max: size}), maphash.MakeSeed()
		l.columns = (size.X + tileSize - 1) / tileSize
		count := l.columns * ((size.Y + tileSize - 1) / tileSize)
		l.tiles, l.before = make([]tile, count), make([]tile, count)
	}
	l.tiles, l.before = l.before, l.tiles
	clear(l.tiles)
	for i := range c.ops {
		l.mark(&c.ops[i])
	}
	changed := l.runs(func(i int) bool { return l.tiles[i] != l.before[i] })
	for _, part := range changed {
		for y := part.Min.Y; y < part.Max.Y; y++ {
			clear(row(l.Picture, part.Min.X, part.Max.X, y))
		}
		c.drawPart(l.Picture, part)
	}
	return changed
}

// Parts lists the parts of Picture that hide what is behind them, and those that must be blended. The rest is clear.
func (l *Layer) Parts() (opaque, translucent []image.Rectangle) {
	return l.runs(func(i int) bool { return l.tiles[i].opaque }),
		l.runs(func(i int) bool { return l.tiles[i].used && !l.tiles[i].opaque })
}

func (l *Layer) tileArea(x, y int) image.Rectangle {
	return image.Rect(x*tileSize, y*tileSize, (x+1)*tileSize, (y+1)*tileSize).Intersect(l.Picture.Rect)
}

func (l *Layer) mark(o *op) {
	hash := maphash.Comparable(l.seed, *o)
	solid := o.shape == shapeBox && o.radius == 0 && o.color.A == 255
	reach := o.reach.Intersect(l.Picture.Rect)
	for y := reach.Min.Y / tileSize; y*tileSize < reach.Max.Y; y++ {
		for x := reach.Min.X / tileSize; x*tileSize < reach.Max.X; x++ {
			t := &l.tiles[y*l.columns+x]
			switch {
			case o.shape == shapeLine && o.distance((float64(x)+0.5)*tileSize, (float64(y)+0.5)*tileSize) > o.radius+0.75*tileSize:
			case solid && l.tileArea(x, y).In(reach):
				*t = tile{hash: hash, used: true, opaque: true}
			default:
				t.hash, t.used = t.hash*0x9e3779b97f4a7c15+hash, true
			}
		}
	}
}

// runs covers the wanted tiles with few rectangles: runs along each row, joined to an equal run in the row above.
func (l *Layer) runs(wanted func(tile int) bool) []image.Rectangle {
	var found []image.Rectangle
	for start := 0; start < len(l.tiles); start++ {
		if !wanted(start) {
			continue
		}
		end := start
		for (end+1)%l.columns != 0 && wanted(end+1) {
			end++
		}
		y := start / l.columns
		found = joined(found, l.tileArea(start%l.columns, y).Union(l.tileArea(end%l.columns, y)))
		start = end
	}
	return found
}

func joined(areas []image.Rectangle, run image.Rectangle) []image.Rectangle {
	for i, above := range areas {
		if above.Max.Y == run.Min.Y && above.Min.X == run.Min.X && above.Max.X == run.Max.X {
			areas[i].Max.Y = run.Max.Y
			return areas
		}
	}
	return append(areas, run)
}
