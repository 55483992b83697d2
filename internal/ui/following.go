package ui

import (
	"context"
	"errors"
	"fmt"

	"voxview/internal/scene/defaults"
	"voxview/internal/scene/navigate"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/widget"
)

func (a *app) refresh() {
	d := a.doc
	if d == nil {
		return
	}
	background(&d.tasks, func(ctx context.Context) (bool, error) { return d.Refresh(ctx) }, func(changed bool, err error) {
		switch {
		case err != nil:
			a.complain(fmt.Errorf("looking for changes: %w", err))
		case changed:
			a.inform("The data had changed, and is being read again")
		default:
			a.inform("The data is as it was")
		}
	})
}

// followDataset takes up a dataset's new size, as soon as nothing that runs in the background needs the old one.
func (a *app) followDataset() {
	d := a.doc
	if !d.Outgrown() || d.processing.job != nil || a.export.job != nil || !d.brush.idle() {
		return
	}
	if !d.CanFollow() {
		a.notify(notice{text: session.ErrUnsaved.Error(), color: widget.Caution})
		return
	}
	was := d.Info()
	d.tasks.stop()
	d.tasks.start(a.tasks.ctx, &a.inbox)
	d.probe = probe{}
	for channel := range d.asked {
		d.asked[channel] = d.survey.Knows(channel)
	}
	grown, err := d.Follow(d.tasks.ctx)
	if err != nil {
		if !errors.Is(err, session.ErrUnsaved) {
			a.complain(err)
		}
		return
	}
	info, s := d.Info(), &d.view.Scene
	if !grown {
		a.dialog = nil // it may hold a job for the old shape
		d.survey, d.asked, d.channel, d.bookmarks = defaults.Unseen(info), map[int]bool{}, 0, nil
		d.view = workspace.New(d.survey, d.view.Width, d.view.Height)
		return
	}
	survey := *d.survey
	survey.Info, d.survey = info, &survey
	// Whoever is looking at the last slice or time point of an acquisition wants the next one too.
	if s.Time == was.Timepoints-1 {
		s.Time = info.Timepoints - 1
	}
	if axis := s.Plane.Axis; navigate.Nearest(s.Plane.Target)[axis] == was.Size()[axis]-1 {
		s.Plane.Target[axis] = float64(info.Size()[axis] - 1)
	}
	s.Level = min(s.Level, len(info.Levels)-1)
}
