package ui

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"voxview/internal/render/draw2d"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/widget"
)

func (d *document) unsaved() bool {
	return d.Work.Unsaved() || d.processing.job != nil && d.processing.job.writes
}

// findEarlierWork shows the labels that were saved beside the dataset, unless others are asked for.
func (a *app) findEarlierWork(request workspace.Request) {
	if d := a.doc; d.Work.Err == nil && !d.Work.Labels.Empty() && d.Labels == nil && request.Saved == nil && !a.Plain {
		d.showDrawn()
		a.inform("The labels are those saved in %s", filepath.Base(d.Work.Labels.Folder().String()))
	}
}

func (a *app) saveWorkOrView() {
	if a.doc != nil && a.doc.unsaved() {
		a.saveWork("", func() {})
	} else {
		a.askToSave()
	}
}

// saveWork saves beside the dataset, or in a folder if it is given one, and if that succeeds goes on.
func (a *app) saveWork(folder string, then func()) {
	d := a.doc
	painted := d.brush.finish()
	var stores []string
	a.startJob("Saving", func(ctx context.Context, j *job) (err error) {
		<-painted
		stores, err = d.Work.Save(ctx, folder, j.tell)
		return err
	}, func(err error) {
		switch {
		case errors.Is(err, context.Canceled):
			a.inform("Stopped. The rest is still unsaved.")
		case err != nil:
			a.complain(fmt.Errorf("saving: %w. Your work is still here: save again, or in another folder", err))
			a.askWhereToSave(then)
		default:
			a.inform("Saved %s", strings.Join(stores, " and "))
			then()
		}
	})
}

func (a *app) askWhereToSave(then func()) {
	a.showFiles(&fileDialog{
		title: "Save your work in another folder", verb: "Save here", hint: "A folder",
		accept: func(path string, _ bool) { a.saveWork(path, then) },
	})
}

func (a *app) askToQuit() { a.unlessUnsaved("Quit", func() { a.quit = true }) }

// unlessUnsaved does something that closes the document, but asks first if that would lose work.
func (a *app) unlessUnsaved(title string, leave func()) {
	d := a.doc
	if d == nil || !d.unsaved() {
		leave()
		return
	}
	a.dialog = func(a *app) {
		c := &a.ui
		body := a.dialogBox(title+"?", 440, 176)
		text := "What you have applied and drawn on " + d.Info().Name + " has not been saved."
		if j := d.processing.job; j != nil {
			text = j.title + " is still under way, and your work has not been saved."
		}
		c.Paragraph(&widget.Column{X: body.X, Y: body.Y, W: body.W}, widget.Body.In(widget.Dim), text)
		row := draw2d.Rect{X: body.X, Y: body.Bottom() - 28, W: body.W, H: 28}
		if c.Button("unsaved/discard", row.Column(0, 3, 8), "Discard") {
			a.dialog = nil
			leave()
		}
		if c.Button("unsaved/cancel", row.Column(1, 3, 8), "Cancel") {
			a.dialog = nil
		}
		if d.processing.job != nil {
			c.Disabled("unsaved/save", row.Column(2, 3, 8), "Save")
		} else if c.Toggle("unsaved/save", row.Column(2, 3, 8), "Save", true) || c.TakeKey("enter") {
			a.dialog = nil
			a.saveWork("", func() { a.unlessUnsaved(title, leave) })
		}
	}
}

func (a *app) askToSave() {
	if a.doc == nil {
		return
	}
	saved := a.doc.saved()
	a.showFiles(&fileDialog{
		title: "Save the view", verb: "Save", name: a.doc.suggestedName("-view.json"),
		hint:  "Open it here again, or draw it with voxview render --state",
		taken: takenWith(".json"),
		accept: func(path string, replace bool) {
			path = withExtension(path, ".json")
			if _, err := workspace.Load(path); replace && errors.Is(err, workspace.ErrNotAView) {
				a.complain(fmt.Errorf("%w, so it is left as it is; choose another name", err))
			} else if err := saved.Save(path, replace); err != nil {
				a.complain(err)
			} else {
				a.inform("Saved %s", path)
			}
		},
	})
}
