package voxels

import (
	"context"
	"errors"
	"sync"
	"time"

	"voxview/internal/base/memo"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

const (
	// previewTime is the most that the previews of a time point's first few channels take together.
	previewTime = 1200 * time.Millisecond
	// previewVoxels is the most voxels in a preview, and previewBytes the most memory for all of them.
	previewVoxels, previewBytes = 4 << 20, 64 << 20
	// directBytes is the most that a provisional read decodes in order to sample its own region.
	directBytes = 32 << 20
)

// WithProvisional is WithPyramids for a window. Levels that a pyramid would hold are answered at once, from a few of
// the source's chunks, while the pyramid of the time point that was last read is built in the background.
func WithProvisional(pyramids Pyramids) Option {
	return func(r *Reader) {
		WithPyramids(pyramids)(r)
		p := &provisional{reader: r, changed: make(chan struct{}, 1), outcomes: map[int]error{}}
		p.ctx, p.cancel = context.WithCancel(context.Background())
		r.provisional = p
	}
}

// Progress is the state of the background pyramid, for a status line.
type Progress struct {
	// Provisional says that coarse levels of the time point last read are only samples.
	Provisional bool
	// Building says that a pyramid is being built, and Fraction how far it has come.
	Building bool
	Fraction float64
	// Err says why there will be no pyramid. Coarse levels are then computed as they are needed, or stay provisional if
	// it is ErrTooLarge.
	Err error
}

// Changed delivers a value when provisional voxels can be replaced by exact ones. Everything read from the levels that
// the source lacks should then be read again, reads that were under way included. Without WithProvisional it never does.
func (r *Reader) Changed() <-chan struct{} {
	if r.provisional == nil {
		return nil
	}
	return r.provisional.changed
}

// Progress is quick enough to call for every frame.
func (r *Reader) Progress() Progress {
	p := r.provisional
	if p == nil {
		return Progress{}
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.used {
		return Progress{}
	}
	return Progress{Provisional: p.standsIn(p.wanted), Building: p.building, Fraction: p.fraction, Err: p.outcomes[p.wanted]}
}

// provisional stands in for pyramids, and has them built.
type provisional struct {
	reader  *Reader
	changed chan struct{}
	ctx     context.Context
	cancel  context.CancelFunc
	builder sync.WaitGroup

	mutex     sync.Mutex
	previews  *previews // nil until one is needed, and again once a pyramid has taken their place
	used      bool
	wanted    int           // the time point last read
	outcomes  map[int]error // of the builds that have ended, by time point
	building  bool
	fraction  float64
	stopBuild func(unlessTime int)
}

// previews are samples of whole stacks at one level, in memory that the reader's cache has lent.
type previews struct {
	*memo.Cache[volume.Region, block.Block]
	level    volume.Level
	giveBack func()
}

// standsIn is false once a time point's build has ended, however that went, so that a broken cache folder costs only
// speed.
func (p *provisional) standsIn(time int) bool {
	err, ended := p.outcomes[time]
	return !ended || errors.Is(err, ErrTooLarge)
}

// gather sets a region of out to sampled values, unless found is false.
func (p *provisional) gather(ctx context.Context, region volume.Region, out block.Block) (found bool, err error) {
	p.mutex.Lock()
	found = p.standsIn(region.Time)
	p.mutex.Unlock()
	if !found {
		return false, nil
	}
	// The build starts only afterwards, so that it does not slow the first picture.
	defer p.want(region.Time)

	info, base := &p.reader.info, len(p.reader.source.Info().Levels)-1
	level, stored := info.Levels[region.Level], p.reader.levels[base]
	centres := pickCentres(region.Box, level, stored.Level)
	region.Level = base
	if _, chunks := centres.runs(stored.Chunk.Size); chunks.Count() <= max(directBytes/info.ChunkBytes(base), 4) {
		return true, stored.sample(ctx, region, centres, out)
	}
	previews := p.previewsFor(region.Time)
	if previews == nil {
		return false, nil
	}
	coarse, stack := previews.level, volume.Region{Level: base, Channel: region.Channel, Time: region.Time}
	preview, err := previews.Get(ctx, stack, func() (block.Block, int, error) {
		shares := min((len(info.Channels)-1)/stored.Chunk.Channels+1, 4)
		preview, err := stored.preview(ctx, stack, coarse, info, previewTime/time.Duration(shares))
		return preview, len(preview.Data), err
	})
	if err == nil {
		pickCentres(region.Box, level, coarse).copy(out, region.Box.Min, volume.Box{Max: region.Box.Size()}, preview)
	}
	return true, err
}

// previewsFor is nil if the time point's build has ended meanwhile.
func (p *provisional) previewsFor(time int) *previews {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.standsIn(time) || p.ctx.Err() != nil {
		return nil
	}
	if p.previews == nil {
		info := &p.reader.info
		// The previews of all channels that can be shown together must fit in memory.
		perVoxel := (min(len(info.Channels), 8) + 1) * info.DType.Size()
		bytes, giveBack := p.reader.cache.Lend(int64(min(previewVoxels*perVoxel*info.Timepoints, previewBytes)))
		level := len(info.Levels) - 1
		for level > p.reader.kept.pyramids.First() && info.Levels[level-1].Size.Count() <= min(previewVoxels, int(bytes)/perVoxel) {
			level--
		}
		p.previews = &previews{memo.New[volume.Region, block.Block](int(bytes)), info.Levels[level], giveBack}
	}
	return p.previews
}

// dropPreviews is called with the mutex held.
func (p *provisional) dropPreviews() {
	if p.previews != nil {
		p.previews.giveBack()
		p.previews = nil
	}
}

func (p *provisional) want(time int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.used, p.wanted = true, time
	if p.building {
		p.stopBuild(time)
	} else {
		p.startBuild()
	}
}

// startBuild is called with the mutex held.
func (p *provisional) startBuild() {
	time := p.wanted
	if _, ended := p.outcomes[time]; ended || p.ctx.Err() != nil {
		return
	}
	ctx, cancel := context.WithCancel(p.ctx)
	p.building, p.fraction = true, 0
	p.stopBuild = func(unlessTime int) {
		if unlessTime != time {
			cancel()
		}
	}
	p.builder.Go(func() {
		defer cancel()
		err := p.reader.kept.pyramids.Build(ctx, time, func(fraction float64) {
			p.mutex.Lock()
			defer p.mutex.Unlock()
			p.fraction = fraction
		})
		p.reader.kept.lookAgain(time)
		p.mutex.Lock()
		defer p.mutex.Unlock()
		if p.building = false; err == nil || ctx.Err() == nil {
			if p.outcomes[time] = err; !p.standsIn(p.wanted) {
				p.dropPreviews()
			}
			select {
			case p.changed <- struct{}{}:
			default:
			}
		}
		p.startBuild()
	})
}

func (p *provisional) close() {
	p.mutex.Lock()
	p.cancel()
	p.dropPreviews()
	p.mutex.Unlock()
	p.builder.Wait()
}
