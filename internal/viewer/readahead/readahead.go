// Package readahead fetches the chunks of a remote source that a picture's rays are about to need.
//
// A ray asks only for the first brick that it lacks, so on its own a picture waits for the server once for each brick of
// its depth. Here a sparse grid of rays is followed on the host, from the bricks that were missed to where a coarser
// level says that the rays will end. The chunks on the way are fetched together, but for those whose stored ranges say
// that they cannot show. They go to the host cache alone, so a wrong estimate costs time or bytes and changes no picture.
package readahead

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"voxview/internal/hostcache/voxels"
	"voxview/internal/render"
	"voxview/internal/store"
	"voxview/internal/vm/brick"
	"voxview/internal/vm/loader"
	"voxview/internal/volume"
)

const (
	// Chunks that no ray has asked for yet may take a share of the host cache, up to a limit.
	unclaimedShare, maxUnclaimedBytes = 0.5, 1 << 30
	// Those on their way cannot be evicted, and their compressed bytes lie outside the cache, so they get less.
	inFlightShare, maxInFlightBytes = 0.25, 256 << 20
	// maxHiddenShare is how much more than the visible chunks may be read, if that leaves none hidden.
	maxHiddenShare = 0.3
	// A smaller chunk counts as this large, which bounds the number of goroutines.
	minChunkBytes = 64 << 10
)

// Brick names a brick in all channels of a picture.
type Brick struct {
	Level int
	Index volume.Vec
}

// Picture is what is being drawn.
type Picture struct {
	Plan  *render.Plan
	Shape brick.Shape
	// Levels are placed in the scene's voxels.
	Levels []volume.Level
	// Origins are those of the plan's channels, in its order. They have one reader.
	Origins []*loader.Origin
	// FilterReach is nil unless the picture shows a filter's result. Then the origins are the filter's inputs, and this
	// is how far around a brick of a level it reads them.
	FilterReach func(volume.Level) volume.Vec
}

// Readahead serves one picture, on goroutines of its own.
type Readahead struct {
	picture Picture
	reader  *voxels.Reader
	cancel  context.CancelFunc
	done    chan struct{}

	mutex  sync.Mutex
	missed []Brick
	wake   chan struct{}

	// The fields below belong to the goroutine of run.
	tracer *tracer
	// chunks has each that has been started, and unclaimedBytes is the size of those in the state unclaimed.
	chunks         map[volume.ChunkID]chunkState
	unclaimedBytes int64
	fetches        sync.WaitGroup
	inFlight       *semaphore.Weighted
	inFlightLimit  int64
	burst          store.Burst
}

// chunkState goes from unclaimed to claimed when the picture misses a brick that needs the chunk.
type chunkState int

const (
	notStarted chunkState = iota
	unclaimed
	claimed
)

// Start begins at the given time to act on the picture's misses.
func Start(picture Picture, at time.Time) *Readahead {
	ctx, cancel := context.WithCancel(store.AsReadahead(context.Background()))
	r := &Readahead{
		picture: picture, reader: picture.Origins[0].Reader, cancel: cancel,
		done: make(chan struct{}), wake: make(chan struct{}, 1), chunks: map[volume.ChunkID]chunkState{},
	}
	r.inFlightLimit = min(int64(inFlightShare*float64(r.reader.CacheBudget())), maxInFlightBytes)
	r.inFlight = semaphore.NewWeighted(r.inFlightLimit)
	go r.run(ctx, at)
	return r
}

// Missed reports bricks that rays have stopped at. It does not wait.
func (r *Readahead) Missed(bricks []Brick) {
	select {
	case <-r.done:
		return // it has given up after an error
	default:
	}
	r.mutex.Lock()
	r.missed = append(r.missed, bricks...)
	r.mutex.Unlock()
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

// Cancel ends all fetches, and returns a channel that is closed once the reader is no longer used.
func (r *Readahead) Cancel() <-chan struct{} {
	r.cancel()
	return r.done
}

func (r *Readahead) run(ctx context.Context, at time.Time) {
	defer close(r.done)
	defer r.fetches.Wait()
	select {
	case <-time.After(time.Until(at)):
	case <-ctx.Done():
		return
	}
	r.tracer = newTracer(&r.picture)
	for {
		select {
		case <-r.wake:
			r.mutex.Lock()
			missed := r.missed
			r.missed = nil
			r.mutex.Unlock()
			r.follow(ctx, missed)
		case <-ctx.Done():
			return
		}
	}
}

// follow starts the fetches for what lies behind those misses that no earlier call has foreseen.
func (r *Readahead) follow(ctx context.Context, missed []Brick) {
	r.claim(missed)
	seeds := r.tracer.unforeseen(missed)
	room := min(int64(unclaimedShare*float64(r.reader.CacheBudget())), maxUnclaimedBytes) - r.unclaimedBytes
	if len(seeds) == 0 || room < r.cost(0) {
		return
	}
	// The coarser level and the stored ranges are read in one round trip, for all that the rays could reach.
	reachable := r.tracer.reachable(ctx, seeds)
	guide := newGuide(&r.picture, reachable, r.inFlightLimit)
	if guide != nil {
		for _, id := range guide.chunks {
			r.fetch(ctx, id)
		}
	}
	r.reader.PreloadBounds(ctx, r.chunksOf(reachable))

	visible := r.choose(r.tracer.visible(ctx, seeds, guide), room)
	r.commit(visible)
	chunks := visible.chunks
	// Some rays pass through gaps that the guide is too coarse to have. If little is hidden, that is cheaper than the
	// round trips in which they would find it.
	hidden := r.choose(reachable, min(room-visible.bytes, int64(maxHiddenShare*float64(visible.bytes))))
	if hidden.complete {
		r.commit(hidden)
		chunks = append(chunks, hidden.chunks...)
	}
	r.claim(missed)
	// They are started in one burst, so that the store can merge their ranges.
	for _, id := range chunks {
		r.fetch(ctx, id)
	}
}

// choice is some bricks, and those of their chunks that have not been started.
type choice struct {
	bricks []Brick
	chunks []volume.ChunkID
	bytes  int64
	// complete is set if no brick had to be left out.
	complete bool
}

// choose takes bricks in their order, until their chunks fill some room.
func (r *Readahead) choose(bricks []Brick, room int64) choice {
	var c choice
	listed := map[volume.ChunkID]bool{}
	for _, b := range bricks {
		if r.tracer.foreseen[b] {
			continue
		}
		if c.bytes >= room {
			return c
		}
		c.bricks = append(c.bricks, b)
		for _, id := range r.chunksToRead(b) {
			if r.chunks[id] == notStarted && !listed[id] {
				listed[id] = true
				c.chunks = append(c.chunks, id)
				c.bytes += r.cost(id.Level)
			}
		}
	}
	c.complete = true
	return c
}

func (r *Readahead) commit(c choice) {
	for _, b := range c.bricks {
		r.tracer.foreseen[b] = true
	}
	for _, id := range c.chunks {
		r.chunks[id] = unclaimed
	}
	r.unclaimedBytes += c.bytes
}

func (r *Readahead) claim(missed []Brick) {
	for _, id := range r.chunksOf(missed) {
		if r.chunks[id] == unclaimed {
			r.chunks[id] = claimed
			r.unclaimedBytes -= r.cost(id.Level)
		}
	}
}

// fetch starts to load a chunk, once there is room for it.
func (r *Readahead) fetch(ctx context.Context, id volume.ChunkID) {
	cost := r.cost(id.Level)
	if cost > r.inFlightLimit || r.inFlight.Acquire(ctx, cost) != nil {
		return
	}
	ctx, done := r.burst.Announce(ctx)
	r.fetches.Go(func() {
		defer done()
		defer r.inFlight.Release(cost)
		// A server that fails gets no more guesses. If the picture needs the chunk, the loader will report the error.
		if r.reader.Preload(ctx, id) != nil {
			r.cancel()
		}
	})
}

func (r *Readahead) cost(level int) int64 {
	return int64(max(r.reader.Info().ChunkBytes(level), minChunkBytes))
}

// chunksOf lists each chunk that lies under some bricks once.
func (r *Readahead) chunksOf(bricks []Brick) []volume.ChunkID {
	var set chunkSet
	for _, b := range bricks {
		set.add(&r.picture, b.Level, r.picture.inputBox(b))
	}
	return set.list
}

// chunksToRead lists those that the loader will read for a brick.
func (r *Readahead) chunksToRead(b Brick) (chunks []volume.ChunkID) {
	box := r.picture.inputBox(b)
	for _, origin := range r.picture.Origins {
		if origin.NeedsVoxels(b.Level, box) {
			chunks = r.reader.ChunksFor(chunks, regionOf(origin, b.Level, box))
		}
	}
	return chunks
}

// inputBox is the voxels that a brick is made from.
func (p *Picture) inputBox(b Brick) volume.Box {
	box := p.Shape.Box(volume.Block(b.Index, volume.Vec{1, 1, 1}))
	if p.FilterReach == nil {
		return box
	}
	return p.Shape.Box(box.Grow(p.FilterReach(p.Levels[b.Level])).Intersect(p.Levels[b.Level].Bounds()).Blocks(p.Shape.Core()))
}

func regionOf(origin *loader.Origin, level int, box volume.Box) volume.Region {
	return volume.Region{Level: level, Channel: origin.Channel, Time: origin.Time, Box: box}
}

// chunkSet keeps chunks in the order in which they were first added.
type chunkSet struct {
	list    []volume.ChunkID
	has     map[volume.ChunkID]bool
	scratch []volume.ChunkID
}

// add adds those under a box, in all of a picture's channels.
func (s *chunkSet) add(picture *Picture, level int, box volume.Box) {
	if s.has == nil {
		s.has = map[volume.ChunkID]bool{}
	}
	for _, origin := range picture.Origins {
		s.scratch = origin.Reader.ChunksFor(s.scratch[:0], regionOf(origin, level, box))
		for _, id := range s.scratch {
			if !s.has[id] {
				s.has[id] = true
				s.list = append(s.list, id)
			}
		}
	}
}
