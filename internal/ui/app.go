// Package ui is the application in the window: the panes, the panel, the keys and the dialogs. All of its state belongs
// to the window's thread. What may take time runs in the background, and posts its result back.
package ui

import (
	"context"
	"image"
	"runtime"
	"sync"
	"time"

	"voxview/internal/device"
	"voxview/internal/render/draw2d"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/input"
	"voxview/internal/ui/widget"
	"voxview/internal/ui/window"
	"voxview/internal/viewer"
)

// Config says what the window shows at first, and with what.
type Config struct {
	Dataset workspace.Dataset
	Request workspace.Request
	Window  window.Options
	// Plain starts with nothing but the data.
	Plain bool

	OpenDevice  func() (device.Device, error)
	DeviceCache int64
	Prefetch    viewer.Prefetch
	// Open is a session.Opener's.
	Open func(context.Context, workspace.Dataset) (*session.Session, error)
	// SettingsFolder keeps recent datasets and bookmarks. If it is empty, they are not kept.
	SettingsFolder string

	// unattended says that nobody is there to answer a question.
	unattended bool
	// drive, if set, runs beside the window, which closes when it returns.
	drive func(*app)
}

// Sizes in points.
const (
	panelWidth   = 300
	statusHeight = 26
)

type app struct {
	Config
	ui     widget.Context
	window *window.Window
	device func() (device.Device, error)
	inbox  inbox
	tasks  tasks

	doc     *document // nil until a dataset is open
	opening *opening
	export  exporter
	recent  []workspace.Dataset

	size                           image.Point // of the window, in pixels
	scale                          float64
	panel                          panel
	showStatus, showStats, hideMap bool
	dialog                         func(*app) // describes the open dialog, if any
	notices                        []notice
	meter                          meter
	failure                        error
	quit                           bool
}

// Run shows the window until the user closes it or ctx ends. It fails if the first dataset or the device cannot be
// opened; later errors are shown in the window. On macOS it must be called from the main thread.
func Run(ctx context.Context, config Config) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	a := &app{Config: config, panel: newPanel(!config.Plain), showStatus: !config.Plain, hideMap: config.Plain}
	a.meter.started = time.Now()
	a.tasks.start(ctx, &a.inbox)
	a.recent = loadRecent(config.SettingsFolder)
	defer a.shutDown()

	// The device, the dataset and the window each take a moment, so all three start at once.
	a.device = sync.OnceValues(config.OpenDevice)
	go a.device() //nolint:errcheck // the result is kept for whoever needs the device
	a.open(config.Dataset, config.Request, true)
	config.Window.Title = "voxview"
	var err error
	if a.window, err = window.Open(config.Window); err != nil {
		if failure := a.opening.failure(time.Second); failure != nil {
			return failure
		}
		return err
	}
	a.inbox.connect(a.window.Wake)
	defer context.AfterFunc(ctx, func() { a.inbox.post(func() { a.quit = true }) })()
	a.inbox.deliver()
	if a.failure == nil {
		a.window.Show()
	}
	if config.drive != nil {
		go func() {
			defer a.inbox.post(func() { a.quit = true })
			config.drive(a)
		}()
	}
	for due := time.Now(); !a.quit && a.failure == nil; due = a.ui.Due {
		a.turn(a.window.Wait(due))
	}
	return a.failure
}

func (a *app) shutDown() {
	if a.window != nil {
		a.inbox.connect(nil)
		a.window.Close()
	}
	a.tasks.stop()
	a.inbox.deliver() // what was opened meanwhile must be closed
	a.closeDocument()
	if dev, err := a.device(); err == nil {
		dev.Close()
	}
}

// turn answers some events, and shows the result.
func (a *app) turn(events []input.Event) {
	a.meter.turns++
	if size := a.window.Size(); size.X > 0 && size.Y > 0 {
		a.size, a.scale = size, a.window.Scale()
	}
	a.inbox.deliver()
	for _, event := range events {
		a.pass(event)
	}
	if a.doc != nil {
		a.followDataset()
		a.fitDocument()
		a.doc.advance()
		a.doc.show(a.overview())
		a.doc.takeFrames(a.window, &a.meter)
	}
	a.pass(input.Event{})
	var areas []image.Rectangle
	if a.doc != nil {
		areas = a.doc.pictureAreas()
	}
	if a.window.Present(a.size, areas, a.ui.Canvas) {
		a.meter.presented(a.doc)
	}
}

// areas divides the window. A part that is hidden has no size.
func (a *app) areas() (pictures, status, panel draw2d.Rect) {
	pictures = draw2d.FromPixels(image.Rectangle{Max: a.size}, a.scale)
	if a.panel.shown && pictures.W > panelWidth+100 {
		pictures, panel = pictures.CutRight(panelWidth)
	}
	if a.showStatus && pictures.H > 4*statusHeight {
		pictures.H -= statusHeight
		status = draw2d.Rect{Y: pictures.H, W: pictures.W, H: statusHeight}
	}
	return pictures, status, panel
}

func (a *app) pictureSize() image.Point {
	pictures, _, _ := a.areas()
	size := pictures.Pixels(a.scale).Size()
	return image.Pt(min(max(size.X, 16), workspace.MaxEdge), min(max(size.Y, 16), workspace.MaxEdge))
}

func (a *app) fitDocument() {
	size, view := a.pictureSize(), &a.doc.view
	view.Width, view.Height, view.Scale = size.X, size.Y, a.scale
}

// pass describes the whole window once, from back to front, and acts on one event.
func (a *app) pass(event input.Event) {
	c := &a.ui
	c.Begin(event, a.size, a.scale)
	pictures, status, panel := a.areas()
	if a.doc == nil {
		a.welcome(pictures)
	} else {
		a.fitDocument()
		a.watch()
		a.viewport()
		a.statistics(pictures)
	}
	a.statusLine(status)
	a.drawPanel(panel, pictures)
	a.drawNotices(pictures)
	if a.dialog != nil {
		a.dialog(a)
	}
	switch c.Event.Kind {
	case input.Key, input.Text:
		a.press(c.Event)
	case input.Drop:
		a.dropped(c.Event.Paths)
	case input.Expose:
		a.window.Expose()
	case input.Close:
		a.askToQuit()
	}
	c.End()
}
