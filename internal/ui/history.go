package ui

import (
	"context"
	"errors"
	"fmt"

	"voxview/internal/session"
	"voxview/internal/ui/notice"
)

// history takes back strokes and applied filters.
type history struct {
	work    *session.Work
	jobs    *jobRunner
	brush   *brush
	notices *notice.Board
}

func (h *history) undo() {
	if !requireLayers(h.work, h.notices) {
		return
	}
	name := h.work.Last()
	if name == "" {
		h.notices.Infof("There is nothing to undo")
		return
	}
	h.brush.endStroke()
	undo := func(ctx context.Context, _ func(float64)) error { return h.work.Undo(ctx) }
	h.jobs.start("Undoing "+name, plainJob, undo, func(err error) {
		if err != nil && !errors.Is(err, context.Canceled) {
			h.notices.Error(fmt.Errorf("undoing %s: %w", name, err))
		}
	})
}
