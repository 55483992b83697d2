package ui

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"voxview/internal/session"
	"voxview/internal/ui/notice"
	"voxview/internal/ui/widget"
)

// recovery brings back the work that an earlier window left unsaved, and offers to discard it.
type recovery struct {
	work    *session.Work
	jobs    *jobRunner
	brush   *brush
	saver   *saver
	filters *filters
	notices *notice.Board

	// offer is the notice's text. It is empty until work has come back, and after the notice has been dismissed.
	offer string
}

func (r *recovery) start() {
	if !r.work.CanRecover() {
		return
	}
	var recovered session.Recovery
	bringBack := func(ctx context.Context, progress func(float64)) (err error) {
		recovered, err = r.work.Recover(ctx, progress)
		return err
	}
	r.jobs.start("Recovering unsaved work", applyingJob, bringBack, func(err error) {
		if errors.Is(err, context.Canceled) {
			r.notices.Infof("Stopped. The rest comes back when you open the dataset again.")
		} else if err != nil {
			r.notices.Error(fmt.Errorf("recovering unsaved work: %w", err))
		}
		r.show(recovered)
	})
}

func (r *recovery) show(recovered session.Recovery) {
	var what string
	switch {
	case recovered.Labels && recovered.Values:
		what = "labels and applied results"
	case recovered.Labels:
		what = "labels"
	case recovered.Values:
		what = "applied results"
	default:
		return
	}
	if recovered.Labels {
		r.filters.showDrawn()
	}
	if recovered.Values {
		r.filters.showApplied()
	}
	r.offer = fmt.Sprintf("Recovered your unsaved %s from %s.", what, recovered.Written.Format("2 January, 15:04"))
}

// describe shows the notice until the recovered work has been saved or discarded.
func (r *recovery) describe(c *widget.Context, column *widget.Column) {
	if r.offer == "" || !r.work.HasRecovered() {
		return
	}
	buttons, dismissed := notice.Offer(c, "recovery", column, r.offer)
	c.Tip("Keep the work, and save it later")
	if dismissed {
		r.offer = ""
	}
	if c.Toggle("recovery/save", buttons[0], "Save", true) {
		r.saver.save()
	}
	if c.Button("recovery/discard", buttons[1], "Discard") {
		r.discard()
	}
	c.Tip("Remove the recovered work. What you have done since stays.")
}

func (r *recovery) discard() {
	r.brush.endStroke()
	discard := func(ctx context.Context, _ func(float64)) error { return r.work.DiscardRecovered(ctx) }
	r.jobs.start("Discarding the recovered work", plainJob, discard, func(err error) {
		if err != nil && !errors.Is(err, context.Canceled) {
			r.notices.Error(fmt.Errorf("discarding the recovered work: %w", err))
		}
		if err == nil && r.filters.showsApplied() && r.work.Values.SavedChunks() == 0 && !r.work.Values.Unsaved() {
			r.filters.preview(nil) // the applied result would be black throughout
		}
	})
}

// rescuer keeps the open dataset's unsaved work when the program has to end without asking. Unlike the rest of the
// window, any goroutine may use it.
type rescuer struct {
	session atomic.Pointer[session.Session]
}

// rescue reports on the terminal, since the window is going or gone.
func (r *rescuer) rescue() {
	s := r.session.Load()
	if s == nil || !s.Work.KeepsJournals() {
		return
	}
	if err := s.Work.Preserve(); err != nil {
		fmt.Fprintf(os.Stderr, "voxview: some unsaved work on %s is lost: %v\n", s.Dataset, err)
	} else if s.Work.Unsaved() {
		fmt.Fprintf(os.Stderr, "voxview: your unsaved work comes back when you open %s again\n", s.Dataset)
	}
}
