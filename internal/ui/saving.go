package ui

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"voxview/internal/edit/layer"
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
	s.notices.Infof("The labels are those saved in %s", filepath.Base(work.Labels.Folder()))
}

// showWarnings passes on what has gone wrong in the background with finding and keeping work.
func (s *saver) showWarnings() {
	for _, warning := range s.session.Work.TakeWarnings() {
		s.notices.Warn(warning)
	}
}

// save saves where the work was last saved, which at first is beside the dataset.
func (s *saver) save() { s.saveIn("", func() {}) }

// saveIn saves in a folder, or with "" as save does, and calls saved if that succeeds.
func (s *saver) saveIn(folder string, saved func()) {
	work := s.session.Work
	s.brush.endStroke()
	var stores []string
	save := func(ctx context.Context, progress func(float64)) (err error) {
		stores, err = work.Save(ctx, folder, progress)
		return err
	}
	s.jobs.start("Saving", plainJob, save, func(err error) {
		lost, isLost := errors.AsType[*layer.LostError](err)
		switch {
		case errors.Is(err, context.Canceled):
			s.notices.Infof("Stopped. Your work is still unsaved.")
		case isLost:
			s.confirmLoss(lost, func() { s.saveIn(folder, saved) })
		case err != nil:
			s.notices.Error(fmt.Errorf("saving: %w. Your work is still here: save again, or in another folder", err))
			s.askForFolder("Saving failed. Choose another folder", saved) // the dialog may cover the notice
		case len(stores) == 0:
			s.notices.Infof("Everything is saved already")
			saved()
		default:
			s.notices.Infof("Saved %s", strings.Join(stores, " and "))
			saved()
		}
	})
}

// confirmLoss asks before a save that would lack what was only in a store which has gone.
func (s *saver) confirmLoss(lost *layer.LostError, saveAgain func()) {
	text := fmt.Sprintf("Part of your earlier work was only in %s. Put that back and try again, or save what is left.", filepath.Base(lost.Store))
	accept := func(ctx context.Context, _ func(float64)) error { return s.session.Work.AcceptLoss(ctx, lost) }
	s.dialogs.Show(func(c *widget.Context) {
		buttons := s.dialogs.Question(c, "The saved work has been moved or deleted", text)
		if c.Button("lost/accept", buttons[0], "Save what is left") {
			s.dialogs.Close()
			s.jobs.start("Saving", plainJob, accept, func(err error) {
				if err == nil {
					saveAgain()
				} else if !errors.Is(err, context.Canceled) {
					s.notices.Error(fmt.Errorf("saving: %w", err))
				}
			})
		}
		if c.Button("lost/cancel", buttons[1], "Cancel") {
			s.dialogs.Close()
		}
		if c.Toggle("lost/retry", buttons[2], "Try again", true) || c.TakeKey("enter") {
			s.dialogs.Close()
			saveAgain()
		}
	})
}

func (s *saver) saveElsewhere() { s.askForFolder("Save your work in another folder", func() {}) }

func (s *saver) askForFolder(title string, saved func()) {
	s.files.Ask(dialog.FileRequest{
		Title:  title,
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
			s.session.Work.Abandon()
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
