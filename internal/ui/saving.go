package ui

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"voxview/internal/session"
	"voxview/internal/ui/dialog"
	"voxview/internal/ui/notice"
	"voxview/internal/ui/widget"
)

// saver saves what has been applied and drawn, and keeps the user from closing it unsaved by accident.
type saver struct {
	session *session.Session
	jobs    *jobRunner
	brush   *brush
	filters *filters
	notices *notice.Board
	dialogs *dialog.Host
	files   *dialog.Files
}

// unsaved reports whether closing the document would lose work.
func (s *saver) unsaved() bool { return s.session.Work.Unsaved() || s.jobs.applying() }

// showEarlierWork shows the labels that were saved for the dataset, unless it was opened with others.
func (s *saver) showEarlierWork() {
	work := s.session.Work
	if work.Err != nil || work.Labels.Empty() || s.session.Labels != nil {
		return
	}
	s.filters.showDrawn()
	s.notices.Infof("The labels are those saved in %s", filepath.Base(work.Labels.Folder().String()))
}

// save saves where the work was last saved, which at first is beside the dataset.
func (s *saver) save() { s.saveIn("", func() {}) }

// saveIn saves in a folder, or with "" as save does, and calls saved if that succeeds.
func (s *saver) saveIn(folder string, saved func()) {
	work := s.session.Work
	painted := s.brush.endStroke()
	var stores []string
	save := func(ctx context.Context, progress func(float64)) (err error) {
		<-painted
		stores, err = work.Save(ctx, folder, progress)
		return err
	}
	s.jobs.start("Saving", plainJob, save, func(err error) {
		switch {
		case errors.Is(err, context.Canceled):
			s.notices.Infof("Stopped. The rest is still unsaved.")
		case err != nil:
			s.notices.Error(fmt.Errorf("saving: %w. Your work is still here: save again, or in another folder", err))
			s.askForFolder(saved)
		default:
			s.notices.Infof("Saved %s", strings.Join(stores, " and "))
			saved()
		}
	})
}

func (s *saver) askForFolder(saved func()) {
	s.files.Ask(dialog.FileRequest{
		Title:  "Save your work in another folder",
		Verb:   "Save here",
		Hint:   "A folder",
		Accept: func(path string, _ bool) { s.saveIn(path, saved) },
	})
}

// confirmLeaving calls leave, which closes the document, but asks first if that would lose work.
func (s *saver) confirmLeaving(title string, leave func()) {
	if !s.unsaved() {
		leave()
		return
	}
	s.dialogs.Show(func(c *widget.Context) {
		text := "What you have applied and drawn on " + s.session.Info().Name + " has not been saved."
		if s.jobs.busy() {
			text = s.jobs.running.title + " is still under way, and your work has not been saved."
		}
		buttons := s.dialogs.Question(c, title+"?", text)
		if c.Button("unsaved/discard", buttons[0], "Discard") {
			s.dialogs.Close()
			leave()
		}
		if c.Button("unsaved/cancel", buttons[1], "Cancel") {
			s.dialogs.Close()
		}
		if s.jobs.busy() {
			c.Disabled("unsaved/save", buttons[2], "Save")
		} else if c.Toggle("unsaved/save", buttons[2], "Save", true) || c.TakeKey("enter") {
			s.dialogs.Close()
			// The user can paint while the save runs, so the question may have to be asked again.
			s.saveIn("", func() { s.confirmLeaving(title, leave) })
		}
	})
}
