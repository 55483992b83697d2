package viewer

import (
	"iter"

	"voxview/internal/device"
	"voxview/internal/filter"
	"voxview/internal/render"
	"voxview/internal/vm"
	"voxview/internal/vm/loader"
)

// scratchCanvas is the number of the prober's canvas. Those before it belong to the panes, two to each.
const scratchCanvas = 2 * (MaxPanes + 1)

// pipeline is the parts that depend on one device cache. They are made together, and replaced together when the cache
// needs another layout.
type pipeline struct {
	layout     cacheLayout
	pager      *pager
	spaces     *spaceTable
	router     *router
	prober     *prober
	lookahead  *lookahead
	prefetcher *prefetcher
	readaheads *readaheads
	reloader   reloader
	newCanvas  func(number int) *render.Canvas
}

// newPipeline wires the parts to each other. Shown yields the plans of the panes.
func newPipeline(
	stream device.Stream, budget budget, layout cacheLayout, volumes *volumes, options Options, shown iter.Seq[*render.Plan],
) (*pipeline, error) {
	config, err := budget.divide(volumes, layout)
	if err != nil {
		return nil, err
	}
	dev := budget.device
	cache, err := vm.New(dev, stream, config)
	if err != nil {
		return nil, err
	}
	// Each tick sets the loader's cores.
	loads, processor := loader.New(1), filter.New(dev, cache)

	p := &pipeline{layout: layout}
	p.newCanvas = func(number int) *render.Canvas { return render.NewCanvas(dev, stream, cache, number) }
	p.pager = &pager{cache: cache, pools: config.Pools, loader: loads, processor: processor}
	p.spaces = newSpaceTable(cache, loads, processor)
	p.router = &router{
		volumes: volumes, spaces: p.spaces, imageSlots: config.Pools[imagePool].Slots, noLeap: options.noLeap,
		streamed: &streamedResults{budget: budget, lender: options.Lender},
	}
	p.prober = &prober{router: p.router, volumes: volumes, spaces: p.spaces, cache: cache, canvas: p.newCanvas(scratchCanvas)}
	p.lookahead = &lookahead{prober: p.prober, loader: loads}
	p.prefetcher = &prefetcher{settings: options.Prefetch, volumes: volumes, prober: p.prober, loader: loads}
	p.readaheads = &readaheads{volumes: volumes, spaces: p.spaces, running: map[*picture]*pictureReadahead{}}
	p.reloader = reloader{router: p.router, spaces: p.spaces}
	p.spaces.users = []iter.Seq[*render.Plan]{shown, p.lookahead.allPlans}
	return p, nil
}

// close stops the workers before it frees what they read and write.
func (p *pipeline) close() {
	p.readaheads.stopAll()
	p.pager.stopWorkers()
	p.router.streamed.closeAll()
	p.prober.canvas.Close()
	p.pager.cache.Close()
}
