package viewer

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"sync/atomic"
	"time"

	"voxview/internal/device"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

const (
	// MaxPanes is how many views can be shown at once.
	MaxPanes = 4
	// MaxEdge is the most pixels along a picture's edge.
	MaxEdge = 1 << 15
	// partEdge is the size of the parts in which Render draws a large picture.
	partEdge = 1664
	// A view is taken to be moving for this long after it last changed.
	movingTime = 150 * time.Millisecond
)

// ErrClosed is the answer of a viewer that has been closed.
var ErrClosed = errors.New("the viewer is closed")

// View is a scene at a size.
type View struct {
	Scene         scene.Scene
	Width, Height int
}

func (v View) clone() View {
	v.Scene = v.Scene.Clone()
	return v
}

func (v *View) validate(info *volume.Info) error {
	if v.Width < 1 || v.Height < 1 || v.Width > MaxEdge || v.Height > MaxEdge {
		return fmt.Errorf("a picture cannot be %d×%d pixels; each edge must have 1 to %d", v.Width, v.Height, MaxEdge)
	}
	return v.Scene.Validate(info)
}

// Options configure a viewer.
type Options struct {
	// DeviceCache is the budget for the page table and its bricks. Zero chooses one from the memory that is there.
	DeviceCache int64
	// Interactive keeps a share of the cache for filters from the start, so that switching one on reloads nothing.
	Interactive bool
	// Labels is the image that Scene.Labels shows. Its levels are placed in the volume's voxels.
	Labels *voxels.Reader
	// Applied is the float32 image that an applied Scene.Filter shows, and Drawn the labels that Scene.Labels.Drawn
	// does. Both have the volume's size.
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

	// noLeap turns off the renderer's leap over empty space, so that tests can compare with and without it.
	noLeap bool
	// noReadahead does the same for the readahead from remote sources.
	noReadahead bool
}

// Viewer is safe for concurrent use.
type Viewer struct {
	mailbox *mailbox
	frames  *frameExchange
	// info is the image's, so that views can be checked without waiting for the engine.
	info atomic.Pointer[volume.Info]
	// stopped is closed when the engine's goroutine has ended.
	stopped chan struct{}
	// rendering lets one Render run at a time.
	rendering chan struct{}
}

// New starts a viewer. The device and the readers must outlive it.
func New(dev device.Device, reader *voxels.Reader, options Options) (*Viewer, error) {
	v := &Viewer{
		mailbox: newMailbox(dev.Info().Name), frames: &frameExchange{},
		stopped: make(chan struct{}), rendering: make(chan struct{}, 1),
	}
	v.info.Store(reader.Info())
	e, err := newEngine(dev, reader, options, v.mailbox, v.frames)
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
	v.mailbox.post(func(c *commands) { c.close = true })
	<-v.stopped
}

// call has a function run on the engine's goroutine, between ticks.
func (v *Viewer) call(f func(*engine)) {
	v.mailbox.post(func(c *commands) { c.calls = append(c.calls, f) })
}

// Show sets the views of the panes, and returns at once. A pane whose view is unchanged is not drawn again, and one with
// no pixels is not drawn at all.
func (v *Viewer) Show(views ...View) {
	var shown [MaxPanes]View
	for i := range min(len(views), MaxPanes) {
		shown[i] = views[i].clone()
	}
	v.mailbox.post(func(c *commands) { c.shown = &shown })
}

// Expect names views that are likely to come next, the likeliest first. Their bricks are loaded while nothing else is
// wanted, into slots that the panes do not need.
func (v *Viewer) Expect(views ...View) {
	expected := make([]View, len(views))
	for i, view := range views {
		expected[i] = view.clone()
	}
	v.mailbox.post(func(c *commands) { c.expected = &expected })
}

// Status returns the state after the last pass.
func (v *Viewer) Status() Status { return v.mailbox.getStatus() }

// Moving reports whether the views are changing, so that work beside them should keep off the cores.
func (v *Viewer) Moving() bool {
	at := v.mailbox.movedAt.Load()
	return at != nil && time.Since(*at) < movingTime
}

// Render returns the finished picture of a view, which depends on nothing else. Any brick that fails to load fails it.
func (v *Viewer) Render(ctx context.Context, view View) (*image.RGBA, error) {
	if err := view.validate(v.info.Load()); err != nil {
		return nil, err
	}
	select {
	case v.rendering <- struct{}{}:
		defer func() { <-v.rendering }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	view = view.clone()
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

// outcome is the engine's answer to a call.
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
		v.call(func(e *engine) { e.scheduler.endJob(nil, err) })
	}
	return picture, err
}

// Pick returns the point that a pixel of a view shows, if it shows any. It answers from the bricks that are there.
func (v *Viewer) Pick(ctx context.Context, view View, x, y int) (scene.Point, bool, error) {
	if err := view.validate(v.info.Load()); err != nil {
		return scene.Point{}, false, err
	}
	view = view.clone()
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
