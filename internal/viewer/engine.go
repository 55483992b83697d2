package viewer

import (
	"image"
	"slices"
	"time"

	"voxview/internal/device"
	"voxview/internal/filter"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/loader"
)

// jobPane is the pane in which Render draws. Canvas numbers go two to a pane, and then to the scratch canvas.
const jobPane = MaxPanes

// engine is the state of the viewer's goroutine.
type engine struct {
	viewer        *Viewer
	device        device.Device
	stream        device.Stream
	image, labels *source
	results       results

	// These are made together, and again if a filter finds that the cache has no share for it.
	cache      *vm.Cache
	config     vm.Config
	loader     *loader.Loader
	processor  *filter.Processor
	spaces     spaces
	scratch    *render.Canvas
	forFilters bool

	panes      [MaxPanes + 1]pane
	job        chan<- outcome[*image.RGBA]
	outlook    outlook
	traffic    traffic
	prefetcher prefetcher

	framesOnDevice bool

	// broken is a failure of the device, from which there is no way back.
	broken error
	// noteworthy is set when there is a frame that nobody has been told of.
	noteworthy        bool
	frameTime, waited time.Duration
	spent             Spent
}

func newEngine(v *Viewer, dev device.Device) (_ *engine, err error) {
	e := &engine{viewer: v, device: dev, image: imageSource(v.reader), prefetcher: prefetcher{Prefetch: v.options.Prefetch}}
	if v.options.Labels != nil {
		e.labels = labelSource(v.options.Labels)
	}
	if e.stream, err = dev.NewStream(device.Urgent); err != nil {
		return nil, err
	}
	// A budget that is too small to share is better spent on the image alone.
	if !v.options.Interactive || e.open(true) != nil {
		err = e.open(false)
	}
	if err != nil {
		e.stream.Close()
		return nil, err
	}
	return e, nil
}

func (e *engine) open(forFilters bool) (err error) {
	if e.config, err = e.plan(forFilters); err != nil {
		return err
	}
	if e.cache, err = vm.New(e.device, e.stream, e.config); err != nil {
		return err
	}
	e.forFilters = forFilters
	e.loader, e.processor = loader.New(e.loadingCores()), filter.New(e.device, e.cache)
	e.spaces = spaces{
		cache: e.cache, loader: e.loader, processor: e.processor, plans: e.plans,
		held: map[content]*holding{}, bySpace: map[*vm.Space]*holding{},
	}
	newCanvas := func(number int) *render.Canvas { return render.NewCanvas(e.device, e.stream, e.cache, number) }
	for i := range e.panes {
		for j, pic := range []*picture{&e.panes[i].image, &e.panes[i].labels} {
			*pic = picture{canvas: newCanvas(2*i + j), number: 2*i + j, live: i != jobPane, pace: newPace(), sliceGroups: 1 << 14}
			if pic.live {
				pic.sliceGroups = 512
			}
		}
	}
	e.scratch, e.traffic, e.outlook = newCanvas(2*len(e.panes)), traffic{}, outlook{}
	return nil
}

func (e *engine) close() {
	if e.cache == nil {
		return
	}
	e.loader.Close()
	e.processor.Close()
	e.results.close()
	for i := range e.panes {
		e.panes[i].image.canvas.Close()
		e.panes[i].labels.canvas.Close()
	}
	e.scratch.Close()
	e.cache.Close()
	e.cache = nil
}

// makeRoomFor divides the cache anew if a view has a filter and the cache no share for one.
func (e *engine) makeRoomFor(view View) error {
	if e.broken != nil || !usesResults(&view.Scene) || e.forFilters {
		return e.broken
	}
	if _, err := e.plan(true); err != nil {
		return err
	}
	e.close()
	if e.broken = e.open(true); e.broken == nil {
		e.restart()
	}
	return e.broken
}

func (e *engine) start(p *pane, view View, part image.Rectangle) {
	if err := e.makeRoomFor(view); err != nil {
		p.view, p.part = view, part
		p.clear(err)
		return
	}
	e.setView(p, view, part)
}

func (e *engine) restart() {
	for i := range e.panes {
		e.start(&e.panes[i], e.panes[i].view, e.panes[i].part)
	}
}

func (e *engine) reload() {
	if e.broken != nil {
		return
	}
	e.redraw(func() {
		e.spaces.dropAll()
		e.results.close()
	})
}

// redraw starts every pane again once its bricks have been changed. The pictures before stay up for a moment.
func (e *engine) redraw(change func()) {
	e.outlook = outlook{}
	var until [len(e.panes)]time.Time
	for i := range e.panes {
		if p := &e.panes[i]; p.holding {
			until[i] = p.showFrom // or a stream of changes would show nothing
		} else if p.image.stage != unused {
			until[i] = time.Now().Add(4 * holdTime)
		}
		e.panes[i].clear(nil)
	}
	change()
	e.restart()
	for i := range e.panes {
		if !until[i].IsZero() {
			e.panes[i].showFrom, e.panes[i].holding = until[i], true
		}
	}
}

func (e *engine) pictures(yield func(*picture) bool) {
	for i := range e.panes {
		for pic := range e.panes[i].pictures {
			if !yield(pic) {
				return
			}
		}
	}
}

func (e *engine) plans(yield func(*render.Plan) bool) {
	for pic := range e.pictures {
		if !yield(pic.exact) {
			return
		}
	}
	for _, plan := range e.outlook.plans {
		if !yield(plan) {
			return
		}
	}
}

func (e *engine) run() {
	defer e.stream.Close()
	defer e.viewer.freeFrames()
	defer e.close()
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for ; e.obey(); e.spent.Wakes++ {
		var loaded, computed <-chan struct{}
		var next time.Time
		again := false
		if e.broken == nil {
			again, e.broken = e.tick()
		}
		if e.broken == nil {
			e.traffic.failures = e.loader.Failures()
			e.deliver()
			loaded, computed, next = e.loader.Ready(), e.processor.Running(), e.nextDeadline()
		} else {
			again = false
			e.endJob(nil, e.broken)
		}
		e.report()
		if again {
			continue
		}
		if timer.Stop(); !next.IsZero() {
			timer.Reset(time.Until(next))
		}
		asleep := time.Now()
		select {
		case <-e.viewer.wake:
		case <-loaded:
		case <-computed:
		case <-timer.C:
		}
		if e.traffic.stats.Pending > 0 {
			e.waited += time.Since(asleep)
		}
	}
}

// obey carries out the orders, and reports whether to go on.
func (e *engine) obey() bool {
	v := e.viewer
	v.mutex.Lock()
	heard := v.orders
	v.orders = orders{}
	v.mutex.Unlock()
	if heard.shown != nil {
		for i, view := range slices.Concat(*heard.shown, make([]View, MaxPanes))[:MaxPanes] {
			if !sameView(view, e.panes[i].view) {
				v.movedAt.Store(new(time.Now()))
				e.start(&e.panes[i], view, image.Rectangle{})
			}
		}
	}
	if heard.expected != nil && e.broken == nil {
		e.expect(*heard.expected)
	}
	for _, call := range heard.calls {
		call(e)
	}
	return !heard.close
}

// deliver hands over the frames that are due, and the job's picture once it is finished.
func (e *engine) deliver() {
	for i := range MaxPanes {
		if at, ever := e.panes[i].showDue(); ever && !time.Now().Before(at) {
			e.publish(i)
		}
	}
	if p := &e.panes[jobPane]; e.job != nil && p.err != nil {
		e.endJob(nil, p.err)
	} else if e.job != nil && p.finished() {
		var frame Frame
		err := p.read(&frame, false)
		e.endJob(frame.Image, err)
	} else if failures := e.traffic.failures; e.job != nil && len(failures) > 0 && e.jobIsBlocked() {
		e.endJob(nil, failures[0].Err)
	}
}

// jobIsBlocked reports whether bricks that have failed are the job's: nobody else wants any, or it can get no further.
func (e *engine) jobIsBlocked() bool {
	supply, alone, stalled := e.supply(), true, true
	for pic := range e.pictures {
		if _, ever := pic.due(supply); pic.live {
			alone = alone && !pic.working()
		} else {
			stalled = stalled && !ever
		}
	}
	return alone || (stalled && !supply.coming)
}

// nextDeadline is when there is something to do even if nothing arrives; zero if never.
func (e *engine) nextDeadline() time.Time {
	next := e.traffic.retry
	consider := func(at time.Time, ever bool) {
		if at.IsZero() {
			at = time.Now()
		}
		if ever && (next.IsZero() || at.Before(next)) {
			next = at
		}
	}
	consider(e.traffic.mapDue, !e.traffic.mapDue.IsZero())
	for pic := range e.pictures {
		consider(pic.due(e.supply()))
	}
	for i := range MaxPanes {
		consider(e.panes[i].showDue())
	}
	return next
}

func (e *engine) startJob(view View, part image.Rectangle, answer chan<- outcome[*image.RGBA]) {
	e.job = answer
	if e.start(&e.panes[jobPane], view, part); e.broken == nil {
		e.loader.Forgive()
		e.traffic.retry = time.Now() // for the panes whose failures these were
	}
}

func (e *engine) endJob(picture *image.RGBA, err error) {
	if e.job == nil {
		return
	}
	e.job <- outcome[*image.RGBA]{picture, err}
	e.job, e.panes[jobPane].view = nil, View{}
	e.panes[jobPane].clear(nil)
}

func (e *engine) pick(view View, pixel image.Rectangle) (*scene.Point, error) {
	if err := e.makeRoomFor(view); err != nil {
		return nil, err
	}
	subject, err := e.subjectOf(e.image, view, pixel)
	if err != nil {
		return nil, err
	}
	plan, err := render.NewPlan(subject, render.Finished)
	if err != nil {
		return nil, err
	}
	point, found, err := e.scratch.Pick(plan)
	if !found {
		return nil, err
	}
	return &point, nil
}
