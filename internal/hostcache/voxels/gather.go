package voxels

import (
	"context"
	"sync"
	"sync/atomic"

	"voxview/internal/hostcache"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/pyramid"
)

// level is one resolution, and the way to its chunks.
type level struct {
	volume.Level
	cache  *hostcache.Cache
	loader hostcache.Loader
	// anyBox says that the loader makes whatever box is asked for, so that there is no chunk grid.
	anyBox bool
	// step leads here from the level before, if this one is derived.
	step pyramid.Step
	// remote says that the chunks, or those that they are made from, come over a network.
	remote bool
	// quick says that the last missing chunk came in less than slowChunk.
	quick atomic.Bool
}

func (l *level) derived() bool { return l.step.Factor != volume.Vec{} }

// key names the chunk that covers a box for a region's channel and time point.
func (l *level) key(region volume.Region, chunk volume.Box) hostcache.Key {
	region.Box = chunk
	region.Channel -= region.Channel % l.Chunk.Channels
	region.Time -= region.Time % l.Chunk.Timepoints
	return hostcache.Key{Owner: l.loader, Region: region}
}

// stackIn finds a region's channel and time point in a chunk's data.
func (l *level) stackIn(region volume.Region, chunk volume.Box, data []byte, width int) block.Block {
	stack := region.Time%l.Chunk.Timepoints*l.Chunk.Channels + region.Channel%l.Chunk.Channels
	return block.Block{Data: data[stack*chunk.Size().Count()*width:], Box: chunk, Width: width}
}

// piece is one chunk's share of a region.
type piece struct {
	chunk   volume.Box
	value   [8]byte
	uniform bool
}

// gathering is the state of one read. It is pooled, so that a read allocates nothing.
type gathering struct {
	level    *level
	region   volume.Region
	out      block.Block
	pieces   []piece
	missing  []int
	fetchers *fetchers
}

var gatherings = sync.Pool{New: func() any { return &gathering{fetchers: newFetchers()} }}

// gather copies a region that lies inside the level to its place in out. If the region is uniform, it sets only the
// region's first value.
func (l *level) gather(ctx context.Context, region volume.Region, out block.Block) (uniform bool, err error) {
	g := gatherings.Get().(*gathering)
	g.level, g.region, g.out = l, region, out
	defer func() {
		*g = gathering{pieces: g.pieces[:0], missing: g.missing[:0], fetchers: g.fetchers}
		gatherings.Put(g)
	}()
	if l.anyBox {
		g.add(region.Box)
	} else {
		for index := range region.Box.Blocks(l.Chunk.Size).Cells() {
			g.add(volume.Block(index, l.Chunk.Size))
		}
	}
	if err := g.fetchMissing(ctx); err != nil {
		return false, err
	}
	return g.finish(), nil
}

// add takes what is cached first, before loading the rest can evict it.
func (g *gathering) add(box volume.Box) {
	n := len(g.pieces)
	g.pieces = append(g.pieces, piece{chunk: box})
	if chunk := g.level.cache.Peek(g.key(n)); chunk != nil {
		g.take(n, chunk)
	} else {
		g.missing = append(g.missing, n)
	}
}

func (g *gathering) key(n int) hostcache.Key { return g.level.key(g.region, g.pieces[n].chunk) }

// take copies from a chunk and releases it. Uniform pieces wait for finish, which may have no need to fill them.
func (g *gathering) take(n int, chunk *hostcache.Chunk) {
	defer chunk.Release()
	p := &g.pieces[n]
	data, uniform := chunk.Data()
	if uniform {
		p.uniform = true
		copy(p.value[:g.out.Width], data)
		return
	}
	g.out.Copy(g.level.stackIn(g.region, p.chunk, data, g.out.Width), p.chunk.Intersect(g.region.Box))
}

func (g *gathering) finish() (uniform bool) {
	first := &g.pieces[0]
	uniform = true
	for n := range g.pieces {
		uniform = uniform && g.pieces[n].uniform && g.pieces[n].value == first.value
	}
	if uniform {
		copy(g.out.Data[g.out.Offset(g.region.Box.Min):][:g.out.Width], first.value[:])
		return true
	}
	for n := range g.pieces {
		if p := &g.pieces[n]; p.uniform {
			g.out.Fill(p.chunk.Intersect(g.region.Box), p.value[:])
		}
	}
	return false
}
