// Package viewer ties a volume to a device. On a goroutine of its own it draws the views that it is shown, passes their
// misses to the loader and the processor, and maps what comes back, until every picture is finished; then it sleeps.
package viewer

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"sync"
	"sync/atomic"
	"time"

	"voxview/internal/device"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/loader"
	"voxview/internal/volume"
)

const (
	// MaxPanes is how many views can be shown at once.
	MaxPanes = 4
	// MaxEdge is the most pixels along a picture's edge.
	MaxEdge = 1 << 15
	// partEdge is the size of the parts in which Render draws a large picture.
	partEdge = 1664
)

// ErrClosed is the answer of a viewer that has been closed.
var ErrClosed = errors.New("the viewer is closed")

// View is a scene at a size.
type View struct {
	Scene         scene.Scene
	Width, Height int
}

// Options configure a viewer.
type Options struct {
	// DeviceCache is the budget for the page table and its bricks. Zero chooses one from the memory that is there.
	DeviceCache int64
	// Interactive keeps a share of the cache for filters from the start, so that switching one on reloads nothing.
	Interactive bool
	// Labels is the image that Scene.Labels shows. Its levels are placed in the volume's voxels.
	Labels *voxels.Reader
	// Applied is the float32 image that a filter named with AppliedPrefix shows, and Drawn the labels that
	// Scene.Labels.Drawn does. Both have the volume's size.
	Applied, Drawn *voxels.Reader
	// Lender is where the host memory for the results of filters comes from.
	Lender volume.Lender
	// Workers is how many cores loading may keep busy; all of them if zero.
	Workers  int
	Prefetch Prefetch
	// Timed fills Status.Spent, for which the engine must wait for the device between the steps of a tick.
	Timed bool
	// Notify is called, from the viewer's goroutine, when there is a new frame or status.
	Notify func()

	// noLeap is for measuring what the leap is worth.
	noLeap bool
}

// Status is the viewer's state.
type Status struct {
	Device string
	// Level is the finest level in use, and Loading the number of bricks that are wanted and not there yet.
	Level, Loading int
	// FrameTime is how long the last picture's pass took.
	FrameTime time.Duration
	// Finished is set when every pane is.
	Finished bool
	// Err is why a pane cannot be finished at present. Bricks that failed to load are tried again.
	Err error
	// Damaged holds, for each pane, the places of such bricks. A coarser level stands in there, if there is one.
	Damaged [MaxPanes][]scene.Crop
	// Notice tells of a smaller cache than was asked for.
	Notice string

	// Bricks and Pages describe the cache; Missed is the bricks that the last pass did not find.
	Bricks, Pages vm.Usage
	Overhead      vm.Overhead
	Missed        int
	Loader        loader.Stats
	// Waited is the time so far in which there was nothing to do but wait for bricks that a picture needed.
	Waited time.Duration
	Spent  Spent
}

// Spent is where the engine's time has gone so far.
type Spent struct {
	// Managing is all work on the cache: writing bricks to it, the page table, the LRU lists and the requests.
	Rendering, Managing time.Duration
	// Wakes counts the turns of the engine.
	Wakes int
}

// Viewer is safe for concurrent use.
type Viewer struct {
	reader  *voxels.Reader
	options Options
	// info is the reader's, and movedAt when a pane last got another view, for other goroutines.
	info    atomic.Pointer[volume.Info]
	movedAt atomic.Pointer[time.Time]
	// maxPixels is the most that one canvas can have.
	maxPixels int
	wake      chan struct{}
	stopped   chan struct{}
	// rendering lets one Render run at a time.
	rendering chan struct{}
	// taking is held for reading while a frame is in use.
	taking sync.RWMutex

	mutex  sync.Mutex
	orders orders
	status Status
	frames [MaxPanes]frameSlot
}

// orders are what the engine has yet to hear.
type orders struct {
	shown, expected *[]View
	calls           []func(*engine)
	close           bool
}

// New starts a viewer. The device and the readers must outlive it.
func New(dev device.Device, reader *voxels.Reader, options Options) (*Viewer, error) {
	v := &Viewer{
		reader: reader, options: options, maxPixels: render.MaxPixels(dev.Info().MaxBufferWords),
		wake: make(chan struct{}, 1), stopped: make(chan struct{}), rendering: make(chan struct{}, 1),
		status: Status{Device: dev.Info().Name},
	}
	v.info.Store(reader.Info())
	e, err := newEngine(v, dev)
	if err != nil {
		return nil, err
	}
	go func() {
		defer close(v.stopped)
		e.run()
	}()
	return v, nil
}

// Close stops the viewer, and frees what it holds on the device.
func (v *Viewer) Close() {
	v.order(func(o *orders) { o.close = true })
	<-v.stopped
}

func (v *Viewer) order(change func(*orders)) {
	v.mutex.Lock()
	change(&v.orders)
	v.mutex.Unlock()
	select {
	case v.wake <- struct{}{}:
	default:
	}
}

func (v *Viewer) call(f func(*engine)) { v.order(func(o *orders) { o.calls = append(o.calls, f) }) }

func cloneViews(views []View) *[]View {
	clones := make([]View, len(views))
	for i, view := range views {
		clones[i] = View{view.Scene.Clone(), view.Width, view.Height}
	}
	return &clones
}

// Show sets the views of the panes, and returns at once. A pane whose view is unchanged is not drawn again, and one with
// no pixels is not drawn at all.
func (v *Viewer) Show(views ...View) {
	clones := cloneViews(views[:min(len(views), MaxPanes)])
	v.order(func(o *orders) { o.shown, v.status.Finished = clones, false })
}

// Expect names views that are likely to come next, the likeliest first. Their bricks are loaded while nothing else is
// wanted, into slots that the panes do not need.
func (v *Viewer) Expect(views ...View) {
	clones := cloneViews(views)
	v.order(func(o *orders) { o.expected = clones })
}

// Reload forgets every brick, because the readers now give other values, and draws the panes again.
func (v *Viewer) Reload() { v.call((*engine).reload) }

// Status returns the state after the last pass.
func (v *Viewer) Status() Status {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	return v.status
}

func (v *Viewer) validate(view *View) error {
	if view.Width < 1 || view.Height < 1 || view.Width > MaxEdge || view.Height > MaxEdge {
		return fmt.Errorf("a picture cannot be %d×%d pixels; each edge must have 1 to %d", view.Width, view.Height, MaxEdge)
	}
	return view.Scene.Validate(v.info.Load())
}

// Render returns the finished picture of a view, which depends on nothing else. Any brick that fails to load fails it.
func (v *Viewer) Render(ctx context.Context, view View) (*image.RGBA, error) {
	if err := v.validate(&view); err != nil {
		return nil, err
	}
	select {
	case v.rendering <- struct{}{}:
		defer func() { <-v.rendering }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	view.Scene = view.Scene.Clone()
	whole := image.Rect(0, 0, view.Width, view.Height)
	if view.Width <= partEdge && view.Height <= partEdge {
		return v.renderPart(ctx, view, whole)
	}
	picture := image.NewRGBA(whole)
	for y := 0; y < view.Height; y += partEdge {
		for x := 0; x < view.Width; x += partEdge {
			part := image.Rect(x, y, x+partEdge, y+partEdge).Intersect(whole)
			drawn, err := v.renderPart(ctx, view, part)
			if err != nil {
				return nil, err
			}
			draw.Draw(picture, part, drawn, image.Point{}, draw.Src)
		}
	}
	return picture, nil
}

type outcome[T any] struct {
	value T
	err   error
}

func await[T any](ctx context.Context, v *Viewer, answer <-chan outcome[T]) (value T, err error) {
	select {
	case result := <-answer:
		return result.value, result.err
	case <-ctx.Done():
		return value, ctx.Err()
	case <-v.stopped:
		return value, ErrClosed
	}
}

func (v *Viewer) renderPart(ctx context.Context, view View, part image.Rectangle) (*image.RGBA, error) {
	answer := make(chan outcome[*image.RGBA], 1)
	v.call(func(e *engine) { e.startJob(view, part, answer) })
	picture, err := await(ctx, v, answer)
	if err != nil {
		v.call(func(e *engine) { e.endJob(nil, err) })
	}
	return picture, err
}

// Pick returns the point that a pixel of a view shows, if it shows any. It answers from the bricks that are there.
func (v *Viewer) Pick(ctx context.Context, view View, x, y int) (scene.Point, bool, error) {
	if err := v.validate(&view); err != nil {
		return scene.Point{}, false, err
	}
	view.Scene = view.Scene.Clone()
	answer := make(chan outcome[*scene.Point], 1)
	v.call(func(e *engine) {
		point, err := e.pick(view, image.Rect(x, y, x+1, y+1))
		answer <- outcome[*scene.Point]{point, err}
	})
	point, err := await(ctx, v, answer)
	if point == nil {
		return scene.Point{}, false, err
	}
	return *point, true, nil
}
