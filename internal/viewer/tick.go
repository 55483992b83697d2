package viewer

import (
	"cmp"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/vm"
	"voxview/internal/vm/loader"
	"voxview/kernels"
)

const (
	// Loaded bricks are mapped in batches, since a tick has a cost of its own, unless the loader would run dry.
	gatherTime = 4 * time.Millisecond
	// reserveSlots is how many slots the host keeps ready, in a pool that can spare them.
	reserveSlots = 256
)

// traffic is the state of the bricks on their way to the device.
type traffic struct {
	stats loader.Stats
	// unplaced counts, for each pool, the loaded bricks that lack only a slot.
	unplaced [kernels.MaxPools]int
	// retry is when the first of the failed bricks may be tried again.
	failures []loader.Failure
	retry    time.Time
	lastTick time.Time
	// refused is set for the pools that had no slot to spare for them in the last tick.
	refused  [kernels.MaxPools]bool
	pressure pressure
	// arrivedWanted counts the pending bricks that this tick has mapped.
	arrivedWanted int
	// unpinned is set if the processor has requests that it has not looked at.
	unpinned bool
	// mapDue is when bricks that have been left for a batch are to be mapped.
	mapDue time.Time
	report vm.Report
	// loaded and updates keep their memory from tick to tick.
	loaded  []*loader.Brick
	updates []vm.Update
	// outstanding is set while the loader may have requests.
	outstanding bool
}

func (e *engine) supply() supply {
	t, p := &e.traffic, e.processor
	// Results that are not under way may be waiting for an input that has failed.
	computing := p.Running() != nil || p.Settled() || (p.Pending() > 0 && (t.stats.Failed == 0 || p.Starved() > 0))
	return supply{
		coming:  t.stats.Pending > 0 || computing,
		stuck:   e.waiting() != [kernels.MaxPools]int{},
		failing: t.stats.Failed > 0,
	}
}

// waiting counts, for each pool, the bricks and results that lack only a slot.
func (e *engine) waiting() [kernels.MaxPools]int {
	waiting := e.traffic.unplaced
	waiting[resultPool] += e.processor.Starved()
	return waiting
}

// loadingCores leaves half of the cores to the picture and the window while a view moves.
func (e *engine) loadingCores() int {
	cores := cmp.Or(e.viewer.options.Workers, parallel.Cores)
	for pic := range e.pictures {
		if pic.live && time.Since(pic.changedAt) < settleTime {
			return min(cores, (parallel.Cores+1)/2)
		}
	}
	return cores
}

// lap adds the time since the last lap to a sum, if the viewer is timed.
func (e *engine) lap(sum *time.Duration, since *time.Time) {
	if e.viewer.options.Timed {
		_ = e.stream.Fence().Wait() // A failure shows in the cache's report.
		*sum, *since = *sum+time.Since(*since), time.Now()
	}
}

// tick maps what has arrived, draws what is due, and passes the misses on. It reports whether there is more to do at
// once.
func (e *engine) tick() (again bool, err error) {
	t, lap := &e.traffic, time.Now()
	defer e.lap(&e.spent.Managing, &lap)
	e.loader.SetCores(e.loadingCores())
	loaded, mapped, err := e.mapArrivals()
	if err != nil {
		return false, err
	}
	e.lap(&e.spent.Managing, &lap)
	if err := e.prefetch(); err != nil {
		return false, err
	}
	began := time.Now()
	drew := e.drawDue()
	looked := !drew && !mapped && e.lookAhead()
	e.lap(&e.spent.Rendering, &lap)
	// A batch that is running frees its pins by itself, and asking again sooner would only spin.
	stuck := e.supply().stuck && (t.refused == [kernels.MaxPools]bool{} || e.processor.Running() == nil)
	if !drew && !looked && !mapped && !stuck && !e.processorNeedsTick() {
		e.loader.Release(loaded)
		e.dropStale()
		return len(loaded) > 0 || e.processorNeedsTick(), nil
	}

	e.processor.Prepare()
	grants, turnover := e.grants()
	if t.report, err = e.cache.Collect(grants); err != nil {
		return false, err
	}
	t.lastTick = time.Now()
	e.loader.Release(loaded)
	e.finishPasses(t.lastTick.Sub(began), turnover)
	return true, e.dispatch(looked)
}

// processorNeedsTick is set if the processor has requests whose inputs nobody is loading.
func (e *engine) processorNeedsTick() bool {
	t := &e.traffic
	return e.processor.Pending() > 0 && e.processor.Running() == nil && (t.unpinned || (t.stats.Pending == 0 && t.stats.Failed == 0))
}

// mapArrivals uploads and maps the bricks that have slots. Those from the loader are to be released after the tick.
func (e *engine) mapArrivals() (loaded []*loader.Brick, mapped bool, err error) {
	t := &e.traffic
	results, err := e.processor.Results(e.stream)
	if err != nil {
		return nil, false, err
	}
	loaded, updates := t.loaded[:0], append(t.updates[:0], results...)
	news := len(results) > 0
	if news {
		t.pressure.fruitless[imagePool] = 0 // a filter has had its inputs
	}
	t.unplaced, t.mapDue, t.arrivedWanted = [kernels.MaxPools]int{}, time.Time{}, 0
	if !t.retry.IsZero() && !time.Now().Before(t.retry) {
		news, t.unpinned = true, true
	}
	t.stats, t.retry = e.loader.Stats()
	if due := t.lastTick.Add(gatherTime); t.stats.Loading > 0 && !t.stats.Urgent && time.Now().Before(due) {
		t.mapDue = due
	} else {
		e.loader.Take(func(b *loader.Brick) bool {
			update, taken := e.place(b)
			if taken {
				loaded = append(loaded, b)
				if !b.Idle {
					t.arrivedWanted++
				}
			}
			if update != nil {
				updates = append(updates, *update)
				news = news || !b.Idle
			}
			return taken
		})
	}
	for pic := range e.pictures {
		pic.news = pic.news || news
	}
	e.cache.Apply(updates)
	t.loaded, t.updates = loaded, updates
	return loaded, len(updates) > 0, nil
}

// place returns the update for a loaded brick, if there is to be one, and whether the brick has been dealt with.
func (e *engine) place(b *loader.Brick) (update *vm.Update, taken bool) {
	switch {
	case b.Key.Space.Dropped(), b.Err != nil:
		return nil, true
	case b.State != vm.Mapped:
		return &b.Update, true
	}
	if b.Place(e.cache) {
		return &b.Update, true
	}
	if b.Idle {
		e.outlook.full = true
		return nil, true
	}
	e.traffic.unplaced[b.Key.Space.Pool.Number()]++
	return nil, false
}

// drawDue launches the passes that are due. While a view moves, the others' refinement waits.
func (e *engine) drawDue() (drew bool) {
	t := &e.traffic
	t.stats, t.retry = e.loader.Stats()
	t.stats.Pending -= t.arrivedWanted
	supply, now, moving := e.supply(), time.Now(), false
	for pic := range e.pictures {
		moving = moving || (pic.live && pic.stage == changed)
	}
	for i := range e.panes {
		p := &e.panes[i]
		for pic := range p.pictures {
			if at, ever := pic.due(supply); !ever || now.Before(at) || (moving && pic.stage != changed) {
				continue
			}
			if err := pic.draw(supply, e.cache.Tick()); err != nil {
				p.clear(err)
				break
			}
			drew = true
		}
	}
	return drew
}

// horizon is the tick from which on requests still stand.
func (e *engine) horizon(tick int32) int32 {
	for pic := range e.pictures {
		if pic.working() {
			tick = min(tick, pic.horizon)
		}
	}
	return tick
}

// grants asks for slots that nothing on screen needs. If wanted bricks are still left without, it turns the cache over:
// exact passes keep their progress, and previews grow coarser.
func (e *engine) grants() (grants [kernels.MaxPools]vm.Grant, turnover bool) {
	t, tick, waiting := &e.traffic, e.cache.Tick(), e.waiting()
	newestView, midway := int32(0), false
	for pic := range e.pictures {
		newestView, midway = max(newestView, pic.changedTick), midway || pic.midway()
	}
	for i, shape := range e.config.Pools {
		slots := shape.Slots
		if t.report.Pools[i].Size > 0 {
			slots = t.report.Pools[i].Size
		}
		grants[i] = vm.Grant{Hold: min(max(waiting[i], min(reserveSlots, slots/8)), slots/2), KeepFrom: min(e.horizon(tick), newestView)}
		if waiting[i] > 0 && t.refused[i] && !midway {
			grants[i].KeepFrom, turnover = tick+1, true
			t.pressure.turnOver(i)
		}
	}
	return grants, turnover
}

func (e *engine) finishPasses(took time.Duration, turnover bool) {
	t := &e.traffic
	usage := t.report.Pools[imagePool]
	for i := range e.panes {
		p := &e.panes[i]
		if t.pressure.hopeless() && !p.finished() {
			p.clear(errCacheTooSmall)
		}
		for pic := range p.pictures {
			previewed := pic.stage == changed || pic.stage == previewing
			if previewed && turnover && !pic.crowded {
				pic.crowded = true
				pic.pace.crowded()
			}
			if !pic.drawing {
				continue
			}
			if pic.stage == changed && !turnover && usage.Used < usage.Size/4 {
				pic.pace.roomy()
			}
			report := t.report.Pictures[pic.number]
			if pic.stage == refining && report.Advanced {
				clear(t.pressure.fruitless[:])
			}
			pic.finishPass(report, took)
			e.frameTime = pic.passTime
		}
	}
}

// dispatch passes the tick's requests to the processor and the loader.
func (e *engine) dispatch(lookedAhead bool) error {
	t := &e.traffic
	requests := t.pressure.ration(t.report.Requests)
	toLoad, toCompute := make([]vm.Request, 0, len(requests)), []vm.Request(nil)
	for _, request := range requests {
		if e.processor.Serves(request.Key.Space) {
			toCompute = append(toCompute, request)
		} else {
			toLoad = append(toLoad, request)
		}
	}
	if lookedAhead {
		e.loadAhead(toLoad)
		toLoad, toCompute = nil, nil
	}
	tick := t.report.Tick
	horizon := e.horizon(tick + 1)
	e.loader.Want(toLoad, tick, horizon)
	if err := e.processor.Start(toCompute, tick, horizon); err != nil {
		return err
	}
	t.unpinned, t.outstanding = len(toCompute) > 0, true
	t.stats, t.retry = e.loader.Stats()
	for i, count := range e.waiting() {
		t.refused[i] = count > 0 && t.report.Pools[i].Granted == 0
	}
	return nil
}

// dropStale drops the requests of views that have gone, when there is no tick to do it.
func (e *engine) dropStale() {
	t := &e.traffic
	tick := e.cache.Tick()
	if t.outstanding && e.horizon(tick) == tick {
		e.loader.Want(nil, tick, tick)
		t.outstanding, t.unpinned = false, true
	}
	t.stats, t.retry = e.loader.Stats()
}
