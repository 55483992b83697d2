package ui

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"time"

	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/render/draw2d"
	"voxview/internal/scene/defaults"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/widget"
	"voxview/internal/viewer"
)

// surveyPatience is how long a first picture waits for its contrast. On a slow store the window goes ahead by the
// metadata, and corrects itself.
const surveyPatience = 700 * time.Millisecond

// opening is a dataset on its way into the window.
type opening struct {
	dataset workspace.Dataset
	request workspace.Request
	// first is set for the dataset on the command line, whose failure ends the program.
	first  bool
	cancel context.CancelFunc
	opened chan struct{}
	err    error
}

// failure waits a little to learn whether the dataset cannot be opened.
func (o *opening) failure(patience time.Duration) error {
	select {
	case <-o.opened:
		return o.err
	case <-time.After(patience):
		return nil
	}
}

// openPath opens what a user names: a dataset or a saved view.
func (a *app) openPath(name string) {
	if strings.EqualFold(filepath.Ext(name), ".json") && dataset.IsPath(name) {
		if saved, err := workspace.Load(name); err == nil {
			a.open(saved.Dataset, workspace.Request{Saved: saved}, false)
			return
		} else if !errors.Is(err, workspace.ErrNotAView) {
			a.complain(err)
			return
		}
	}
	a.open(workspace.Dataset{Name: name}, workspace.Request{}, false)
}

// dropped opens a file, or the folder of several: those are the slices of one volume.
func (a *app) dropped(paths []string) {
	if len(paths) > 1 {
		a.openPath(filepath.Dir(paths[0]))
	} else if len(paths) == 1 {
		a.openPath(paths[0])
	}
}

// open leaves the present dataset on screen until the new one is ready.
func (a *app) open(d workspace.Dataset, request workspace.Request, first bool) {
	if a.export.job != nil {
		a.complain(fmt.Errorf("%s is still being written; wait for it or cancel it first", filepath.Base(a.export.job.name)))
		return
	}
	a.unlessUnsaved("Open another dataset", func() { a.startOpening(d, request, first) })
}

func (a *app) startOpening(d workspace.Dataset, request workspace.Request, first bool) {
	a.cancelOpening()
	ctx, cancel := context.WithCancel(a.tasks.ctx)
	o := &opening{dataset: d, request: request, first: first, cancel: cancel, opened: make(chan struct{})}
	a.opening, a.dialog = o, nil
	a.tasks.running.Go(func() {
		s, err := a.Open(ctx, d)
		if err == nil {
			if err = request.Check(s.Info()); err != nil {
				s.Close()
				err = fmt.Errorf("%s: %w", d, err)
			}
		}
		o.err = err
		close(o.opened)
		var doc *document
		if err == nil {
			doc = a.prepare(ctx, s, request)
			_, err = a.device()
		}
		a.inbox.post(func() { a.finishOpening(o, doc, err) })
	})
}

func (a *app) cancelOpening() {
	if a.opening != nil {
		a.opening.cancel()
		a.opening = nil
	}
}

// prepare starts the survey, and waits a little for it. The document is not yet the window's.
func (a *app) prepare(ctx context.Context, s *session.Session, request workspace.Request) *document {
	d := newDocument(a.tasks.ctx, s, &a.inbox, a.complain)
	channels, timepoint := request.Shown(s.Info())
	unseen, surveyed := d.survey, make(chan *defaults.Survey, 1)
	for _, channel := range channels {
		d.asked[channel] = true
	}
	background(&d.tasks, func(ctx context.Context) (*defaults.Survey, error) {
		survey, err := unseen.Read(ctx, s.Reader, timepoint, channels)
		surveyed <- survey
		return survey, err
	}, func(survey *defaults.Survey, err error) {
		// The viewer reports a chunk that cannot be read, and what can be read is still worth seeing.
		if err == nil {
			d.late = func() { d.correct(request, survey, channels) }
		}
	})
	select {
	case survey := <-surveyed:
		if survey != nil {
			d.survey = survey
		}
	case <-time.After(surveyPatience):
	case <-ctx.Done():
	}
	d.bookmarks = loadBookmarks(a.SettingsFolder, s.Dataset, s.Info())
	if request.Saved != nil && len(request.Saved.Bookmarks) > 0 {
		d.bookmarks = mergeBookmarks(request.Saved.Bookmarks, d.bookmarks)
	}
	return d
}

// correct takes in a survey that came after the first picture, and spares what the user has changed since.
func (d *document) correct(request workspace.Request, survey *defaults.Survey, channels []int) {
	if d.survey == survey {
		return
	}
	before, errBefore := request.Workspace(d.survey, d.view.Width, d.view.Height)
	after, errAfter := request.Workspace(survey, d.view.Width, d.view.Height)
	if errBefore == nil && errAfter == nil && request.Saved == nil && reflect.DeepEqual(before.Scene, d.view.Scene) {
		d.view, d.survey = after, d.survey.With(survey, channels)
		return
	}
	d.learn(survey, channels)
}

func (a *app) finishOpening(o *opening, doc *document, err error) {
	abandoned := o != a.opening || a.tasks.ctx.Err() != nil
	if !abandoned {
		a.cancelOpening()
		if err == nil {
			err = a.adopt(doc, o.request)
		}
	}
	if doc != nil && doc != a.doc {
		doc.close()
	}
	choice, isChoice := errors.AsType[*format.ChoiceError](err)
	switch {
	case abandoned || err == nil:
	case isChoice && !a.unattended:
		a.dialog = chooseSeries(o, choice)
	case o.first:
		a.failure = err
	default:
		a.complain(err)
	}
}

// adopt puts a document in the window, in place of the one that is there.
func (a *app) adopt(doc *document, request workspace.Request) error {
	a.size, a.scale = a.window.Size(), a.window.Scale()
	size := a.pictureSize()
	var err error
	if doc.view, err = request.Workspace(doc.survey, size.X, size.Y); err != nil {
		return fmt.Errorf("%s: %w", doc.Dataset, err)
	}
	if a.Plain && a.doc == nil {
		doc.view.Strip()
	}
	dev, err := a.device()
	if err != nil {
		return err
	}
	a.closeDocument()
	if err := doc.Start(dev, viewer.Options{DeviceCache: a.DeviceCache, Interactive: true, Prefetch: a.Prefetch, Notify: a.inbox.wake}); err != nil {
		return fmt.Errorf("%s: %w", doc.Dataset, err)
	}
	doc.Viewer.KeepFramesOnDevice(a.window.Link(dev))
	a.doc, a.notices = doc, nil
	if visible := doc.view.Scene.VisibleChannels(); len(visible) > 0 {
		doc.channel = visible[0]
	}
	a.window.SetTitle("voxview - " + doc.Info().Name)
	for _, warning := range doc.Warnings() {
		a.notify(notice{text: warning, color: widget.Caution})
	}
	a.findOwnLabels()
	a.findEarlierWork(request)
	a.remember(doc.Dataset)
	return nil
}

func (a *app) closeDocument() {
	if a.doc != nil {
		a.doc.close()
		a.doc = nil
	}
}

// welcome fills the window while it has no dataset.
func (a *app) welcome(area draw2d.Rect) {
	c, middle := &a.ui, area.Centre()
	c.Fill(area, draw2d.FromParts(defaults.Background))
	if a.opening == nil {
		c.Text(draw2d.Rect{X: middle.X, Y: middle.Y - 30}, draw2d.Centre, widget.Title.In(widget.Dim), "Drop a file or folder here")
		if c.Button("welcome/open", draw2d.Rect{X: middle.X - 50, Y: middle.Y, W: 100, H: 28}, "Open…") {
			a.askToOpen()
		}
	}
}

func chooseSeries(o *opening, choice *format.ChoiceError) func(*app) {
	return func(a *app) {
		c := &a.ui
		body := a.dialogBox("Choose an image", 520, 116+min(float64(len(choice.Choices))*28, 420))
		c.Label(draw2d.Rect{X: body.X, Y: body.Y, W: body.W, H: 18}, draw2d.Left, widget.Body.In(widget.Dim),
			fmt.Sprintf("%s holds %d images.", filepath.Base(o.dataset.String()), len(choice.Choices)))
		c.Scroll("series", draw2d.Rect{X: body.X - 8, Y: body.Y + 30, W: body.W + 16, H: body.H - 30}, func(column *widget.Column) {
			for i, image := range choice.Choices {
				if row := column.Take(28 - widget.Gap); c.Visible(row) {
					if c.Item(fmt.Sprint("series/", i), row.Inset(0, -2), false).Clicked {
						d := o.dataset
						d.Series = choice.Series(i)
						a.open(d, o.request, false)
					}
					name, detail := row.Inset(8, 0).CutRight(min(c.TextWidth(widget.Small, image.Detail)+12, row.W/2))
					c.Label(name, draw2d.Left, widget.Body, fmt.Sprintf("%d   %s", i, image.Name))
					c.Label(detail, draw2d.Right, widget.Small, image.Detail)
				}
			}
		})
	}
}
