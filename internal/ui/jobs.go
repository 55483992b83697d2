package ui

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"

	"voxview/internal/edit/layer"
	"voxview/internal/filter"
	"voxview/internal/render/draw2d"
	"voxview/internal/session"
	"voxview/internal/ui/widget"
)

const (
	overlayOpacity = 0.5
	// mostUnasked is the voxels that a filter is applied to without a question.
	mostUnasked = 1 << 30
)

// job is the one long piece of work that may run beside the view and the brush.
type job struct {
	title    string
	started  time.Time
	stop     context.CancelFunc
	fraction atomic.Uint64
	// writes is set for a job whose work is unsaved even before it has written any.
	writes bool
}

func (j *job) tell(fraction float64) { j.fraction.Store(math.Float64bits(fraction)) }

// startJob runs work unless another job is running. Done hears of its end, also if the user stopped it.
func (a *app) startJob(title string, work func(ctx context.Context, j *job) error, done func(error)) *job {
	p := &a.doc.processing
	if p.job != nil {
		a.inform("%s is still under way; wait for it or stop it first", p.job.title)
		return nil
	}
	ctx, stop := context.WithCancel(p.tasks.ctx)
	j := &job{title: title, started: time.Now(), stop: stop}
	p.job = j
	background(&p.tasks, func(context.Context) (struct{}, error) { return struct{}{}, work(ctx, j) }, func(_ struct{}, err error) {
		stop()
		p.job = nil
		done(err)
	})
	return j
}

// drawJob shows the job's progress among the notices, unless it is over at once.
func (a *app) drawJob(column *widget.Column) {
	if a.doc == nil || a.doc.processing.job == nil {
		return
	}
	c, j := &a.ui, a.doc.processing.job
	c.WakeAt(c.Now.Add(statusInterval))
	if c.Now.Sub(j.started) < statusInterval/2 {
		return
	}
	fraction := math.Float64frombits(j.fraction.Load())
	box, dismissed := a.drawNotice("job", column, fmt.Sprintf("%s…  %.1f%%", j.title, math.Floor(1000*fraction)/10), widget.Accent)
	c.Tip("Stop")
	c.Round(draw2d.Rect{X: box.X + 6, Y: box.Bottom() - 3, W: (box.W - 12) * fraction, H: 2}, 1, widget.Accent)
	if dismissed {
		j.stop()
	}
}

// newJob describes the panel's chain on its scope. The channel that the panel edits comes first.
func (a *app) newJob() (request session.Job, ok bool) {
	d := a.doc
	if d == nil {
		return request, false
	}
	request = session.Job{Chain: d.chain(), Box: d.scopeBox(), Channels: []int{d.channel}, Time: d.view.Scene.Time, Label: uint32(d.brush.label)}
	for _, channel := range d.view.Scene.VisibleChannels() {
		if channel != d.channel {
			request.Channels = append(request.Channels, channel)
		}
	}
	if request.Box.Empty() {
		a.inform("None of the volume is in view")
	}
	return request, !request.Box.Empty()
}

// hasLayers complains if there is nowhere to put work.
func (a *app) hasLayers() bool {
	if a.doc != nil && a.doc.Work.Err != nil {
		a.complain(a.doc.Work.Err)
	}
	return a.doc != nil && a.doc.Work.Err == nil
}

func (a *app) apply() {
	request, ok := a.newJob()
	if !ok || !a.hasLayers() {
		return
	}
	size := request.Box.Size()
	voxels := float64(size[0]) * float64(size[1]) * float64(size[2])
	switch {
	case voxels > layer.MaxApplied:
		a.complain(fmt.Errorf("%v: %w", size, layer.ErrTooLarge))
	case voxels > mostUnasked:
		a.dialog = func(a *app) { a.askToApply(request) }
	default:
		a.startApplying(request)
	}
}

// askToApply is for a view that is zoomed far out, where one key would start hours of work.
func (a *app) askToApply(request session.Job) {
	c := &a.ui
	body := a.dialogBox("Apply "+request.Chain.Last().Name+"?", 440, 176)
	c.Paragraph(&widget.Column{X: body.X, Y: body.Y, W: body.W}, widget.Body.In(widget.Dim), fmt.Sprintf(
		"The scope is %v voxels at full resolution. That may take long, and up to %s on the disk for each channel.",
		request.Box.Size(), humanize.IBytes(4*uint64(request.Box.Size().Count()))))
	row := draw2d.Rect{X: body.X, Y: body.Bottom() - 28, W: body.W, H: 28}
	if c.Button("apply/cancel", row.Column(1, 3, 8), "Cancel") {
		a.dialog = nil
	}
	if c.Toggle("apply/accept", row.Column(2, 3, 8), "Apply", true) || c.TakeKey("enter") {
		a.dialog = nil
		a.startApplying(request)
	}
}

func (a *app) startApplying(request session.Job) {
	d, name := a.doc, request.Chain.String()
	var measured *filter.Measurement
	j := a.startJob("Applying "+name, func(ctx context.Context, j *job) (err error) {
		request.Progress = j.tell
		measured, err = d.Work.Apply(ctx, request)
		return err
	}, func(err error) {
		switch {
		case errors.Is(err, context.Canceled):
			a.inform("Stopped. Ctrl+Z takes back what was applied so far.")
		case err != nil:
			a.complain(fmt.Errorf("applying %s: %w", name, err))
		case measured != nil:
			a.showMeasurement(request, name, measured)
		}
	})
	if j == nil {
		return
	}
	if j.writes = true; request.Chain.Masks() {
		d.showDrawn()
		return
	}
	// The result takes over the contrast of its preview.
	d.preview(request.Chain)
	d.processing.applied = name
	channels := slices.Clone(d.view.Scene.Channels)
	d.showApplied()
	d.view.Scene.Channels = channels
}

// measure describes the chain's result, or with shown set the values in the view.
func (a *app) measure(shown bool) {
	request, ok := a.newJob()
	if !ok {
		return
	}
	d := a.doc
	name, applied := request.Chain.String(), shown && d.showsApplied()
	switch {
	case applied:
		name, request.Chain = "the applied result", nil
	case shown && d.view.Scene.Filter.IsZero():
		name, request.Chain = "the data", nil
	}
	if request.Chain == nil || !request.Chain.Masks() && request.Chain.Bins() == 0 {
		request.Chain = append(slices.Clone(request.Chain), d.newStep("histogram", nil))
	}
	var measured *filter.Measurement
	a.startJob("Measuring "+name, func(ctx context.Context, j *job) (err error) {
		request.Progress = j.tell
		measured, err = d.Work.Measure(ctx, request, applied)
		return err
	}, func(err error) {
		if err == nil {
			a.showMeasurement(request, name, measured)
		} else if !errors.Is(err, context.Canceled) {
			a.complain(fmt.Errorf("measuring %s: %w", name, err))
		}
	})
}

func (a *app) undo() {
	if !a.hasLayers() {
		return
	}
	d := a.doc
	name := d.Work.Last()
	if name == "" {
		a.inform("There is nothing to undo")
		return
	}
	painted := d.brush.finish()
	a.startJob("Undoing "+name, func(ctx context.Context, _ *job) error {
		<-painted
		return d.Work.Undo(ctx)
	}, func(err error) {
		if err != nil && !errors.Is(err, context.Canceled) {
			a.complain(fmt.Errorf("undoing %s: %w", name, err))
		}
	})
}
