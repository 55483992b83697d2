package draw2d

import (
	"hash/maphash"
	"image"
)

const (
	tileSize = 32
	// hashMultiplier makes a tile's hash depend on the order of its ops. Any large odd number will do.
	hashMultiplier = 0x9e3779b97f4a7c15
)

// Backbuffer keeps a canvas drawn on a clear picture, from one frame to the next. It knows, tile by tile, what changed and
// what is clear, so that a window uploads and blends little of it: without a GPU, that is most of a frame's cost.
type Backbuffer struct {
	// Picture is premultiplied.
	Picture *image.RGBA

	columns         int
	tiles, previous []tile
	seed            maphash.Seed
}

type tile struct {
	hash         uint64 // of everything that shows in it
	used, opaque bool
}

// Update draws a canvas of some size in pixels, and returns the parts of Picture that changed.
func (b *Backbuffer) Update(c *Canvas, size image.Point) []image.Rectangle {
	if b.Picture == nil || b.Picture.Rect.Max != size {
		b.Picture = image.NewRGBA(image.Rectangle{Max: size})
		b.seed = maphash.MakeSeed()
		b.columns = (size.X + tileSize - 1) / tileSize
		count := b.columns * ((size.Y + tileSize - 1) / tileSize)
		b.tiles, b.previous = make([]tile, count), make([]tile, count)
	}
	b.tiles, b.previous = b.previous, b.tiles
	clear(b.tiles)
	for i := range c.ops {
		b.mark(&c.ops[i])
	}
	changed := b.runs(func(i int) bool { return b.tiles[i] != b.previous[i] })
	for _, part := range changed {
		for y := part.Min.Y; y < part.Max.Y; y++ {
			clear(row(b.Picture, part.Min.X, part.Max.X, y))
		}
		c.drawPart(b.Picture, part)
	}
	return changed
}

// Parts lists the parts of Picture that hide what is behind them, and those that must be blended. The rest is clear.
func (b *Backbuffer) Parts() (opaque, translucent []image.Rectangle) {
	opaque = b.runs(func(i int) bool { return b.tiles[i].opaque })
	translucent = b.runs(func(i int) bool { return b.tiles[i].used && !b.tiles[i].opaque })
	return opaque, translucent
}

func (b *Backbuffer) tileArea(x, y int) image.Rectangle {
	return image.Rect(x*tileSize, y*tileSize, (x+1)*tileSize, (y+1)*tileSize).Intersect(b.Picture.Rect)
}

// mark adds an op to the hashes of the tiles that it touches.
func (b *Backbuffer) mark(o *op) {
	hash := maphash.Comparable(b.seed, *o)
	solid := o.shape == shapeBox && o.radius == 0 && o.color.A == 255
	bounds := o.bounds.Intersect(b.Picture.Rect)
	for y := bounds.Min.Y / tileSize; y*tileSize < bounds.Max.Y; y++ {
		for x := bounds.Min.X / tileSize; x*tileSize < bounds.Max.X; x++ {
			t := &b.tiles[y*b.columns+x]
			switch {
			case o.shape == shapeLine && !o.nearTile(x, y): // a slanted line misses most tiles of its bounds
			case solid && b.tileArea(x, y).In(bounds): // it hides all that came before
				*t = tile{hash: hash, used: true, opaque: true}
			default:
				t.hash = t.hash*hashMultiplier + hash
				t.used = true
			}
		}
	}
}

// nearTile reports whether a line may touch a tile, whose corners are less than 0.75 of its edge from its centre.
func (o *op) nearTile(x, y int) bool {
	return o.distance((float64(x)+0.5)*tileSize, (float64(y)+0.5)*tileSize) <= o.radius+0.75*tileSize
}

// runs covers the wanted tiles with few rectangles: runs along each row, joined to an equal run in the row above.
func (b *Backbuffer) runs(wanted func(tile int) bool) []image.Rectangle {
	var found []image.Rectangle
	for start := 0; start < len(b.tiles); start++ {
		if !wanted(start) {
			continue
		}
		end := start
		for (end+1)%b.columns != 0 && wanted(end+1) {
			end++
		}
		y := start / b.columns
		found = joined(found, b.tileArea(start%b.columns, y).Union(b.tileArea(end%b.columns, y)))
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
