package ui

import (
	"context"
	"errors"
	"math"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/render/draw2d"
	"voxview/internal/ui/input"
)

// Timings are what Benchmark measures.
type Timings struct {
	Driver string `json:"driver"`
	// FirstPicture and FirstFinished are seconds from the call, before the device, the dataset or the window is open.
	FirstPicture  float64 `json:"first_picture_seconds"`
	FirstFinished float64 `json:"first_finished_seconds"`
	// The rates count newly rendered pictures that reached the screen. The densities are the mean share of the pane's
	// pixels that those had.
	DragRate    float64 `json:"drag_fps"`
	DragDensity float64 `json:"drag_density"`
	PanRate     float64 `json:"pan_fps"`
	PanDensity  float64 `json:"pan_density"`
	RestCPU     float64 `json:"rest_cpu_percent"`
}

// meter counts the pictures of the first pane that reach the screen.
type meter struct {
	started, first, firstFinished time.Time
	// fresh is the density of a picture that has been taken and not yet presented, or 0.
	fresh           float64
	turns, pictures int
	densities       float64
}

func (m *meter) presented(d *document) {
	if m.fresh == 0 {
		return
	}
	m.pictures, m.densities, m.fresh = m.pictures+1, m.densities+m.fresh, 0
	if m.first.IsZero() {
		m.first = time.Now()
	}
	if m.firstFinished.IsZero() && d != nil && d.shown[0].finished {
		m.firstFinished = time.Now()
	}
}

// remote works the window from another goroutine. Once the window has closed, it does nothing.
type remote struct{ *app }

// do runs work on the window's thread, and reports whether it did.
func (r remote) do(work func()) bool {
	done := make(chan struct{})
	r.inbox.post(func() {
		if r.tasks.ctx.Err() == nil {
			work()
			close(done)
		}
	})
	select {
	case <-done:
		return true
	case <-r.tasks.ctx.Done():
		return false
	}
}

// until waits for something to hold.
func (r remote) until(patience time.Duration, holds func() bool) (held bool) {
	for end := time.Now().Add(patience); r.do(func() { held = holds() }) && !held && time.Now().Before(end); {
		time.Sleep(20 * time.Millisecond)
	}
	return held
}

func (r remote) settle(patience time.Duration) bool {
	return r.until(patience, func() bool { return r.opening == nil && r.doc != nil && r.doc.settled() })
}

func (r remote) send(event input.Event) bool { return r.do(func() { r.pass(event) }) }

// drag circles the pointer, as a mouse that reports 250 times a second would, and measures what that shows.
func (r remote) drag(duration time.Duration) (rate, density float64) {
	var centre draw2d.Point
	var before, after meter
	r.do(func() {
		pictures, _, _ := r.areas()
		centre, before = pictures.Centre(), r.meter
	})
	started := time.Now()
	at := func() draw2d.Point {
		sin, cos := math.Sincos(2 * time.Since(started).Seconds())
		return draw2d.Point{X: centre.X + 200*sin, Y: centre.Y + 60*(1-cos)}
	}
	r.send(input.Event{Kind: input.Press, At: at()})
	ticks := time.NewTicker(4 * time.Millisecond)
	defer ticks.Stop()
	for time.Since(started) < duration && r.send(input.Event{Kind: input.Move, At: at()}) {
		<-ticks.C
	}
	r.do(func() { after = r.meter })
	pictures := float64(after.pictures - before.pictures)
	rate, density = pictures/time.Since(started).Seconds(), (after.densities-before.densities)/max(pictures, 1)
	r.send(input.Event{Kind: input.Release, At: at()})
	return rate, density
}

// Benchmark opens the window, and in it drags, pans and rests for a duration each.
func Benchmark(ctx context.Context, config Config, duration time.Duration) (*Timings, error) {
	const patience = 5 * time.Minute
	result := make(chan *Timings, 1)
	config.unattended = true
	config.drive = func(a *app) {
		defer close(result)
		r, t := remote{a}, new(Timings)
		if !r.settle(patience) {
			return
		}
		r.do(func() {
			m := &a.meter
			t.Driver, t.FirstPicture, t.FirstFinished = a.window.Driver(), m.first.Sub(m.started).Seconds(), m.firstFinished.Sub(m.started).Seconds()
			a.doc.setMode(a.doc.view.Mode3D)
		})
		r.settle(patience)
		t.DragRate, t.DragDensity = r.drag(duration)
		// Zoomed in, the slice fills its pane wherever it is dragged to.
		r.do(func() {
			a.doc.toggleSlice()
			a.doc.zoomCentre(2.5)
		})
		r.settle(patience)
		t.PanRate, t.PanDensity = r.drag(duration)
		if !r.settle(patience) {
			return
		}
		time.Sleep(2 * statusInterval)
		used := parallel.ProcessorTime()
		time.Sleep(duration)
		t.RestCPU = 100 * (parallel.ProcessorTime() - used).Seconds() / duration.Seconds()
		result <- t
	}
	if err := Run(ctx, config); err != nil {
		return nil, err
	}
	if t := <-result; t != nil {
		return t, nil
	}
	return nil, errors.New("the window was closed, or its picture never finished, before the benchmark ended")
}
