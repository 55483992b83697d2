package ui

import (
	"context"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"voxview/internal/ui/notice"
	"voxview/internal/ui/task"
	"voxview/internal/ui/widget"
)

// jobKind says whether a job makes new work.
type jobKind int

const (
	// plainJob measures, saves or undoes.
	plainJob jobKind = iota
	// applyingJob, which also recovers work, counts as unsaved work from its start, before it has written a voxel.
	applyingJob
)

// job is a long piece of work that runs beside the view and the brush.
type job struct {
	title   string
	kind    jobKind
	started time.Time
	stop    context.CancelFunc
	// progressBits is the fraction that is done, as the bits of a float64. The job's goroutines write it.
	progressBits atomic.Uint64
}

func (j *job) setProgress(fraction float64) { j.progressBits.Store(math.Float64bits(fraction)) }
func (j *job) progress() float64            { return math.Float64frombits(j.progressBits.Load()) }

// jobFunc is the work of a job. It runs in the background, and may call progress from any goroutine.
type jobFunc func(ctx context.Context, progress func(fraction float64)) error

// jobRunner runs one job at a time, and shows its progress.
type jobRunner struct {
	tasks   *task.Group
	notices *notice.Board

	// running is nil while there is no job. A job that was stopped stays here until its work has returned.
	running *job
}

func (r *jobRunner) busy() bool     { return r.running != nil }
func (r *jobRunner) applying() bool { return r.busy() && r.running.kind == applyingJob }

// start runs work unless another job is running. Done is called when it ends, with context.Canceled if the user
// stopped it, but not if the document closes first.
func (r *jobRunner) start(title string, kind jobKind, work jobFunc, done func(error)) (started bool) {
	if r.busy() {
		r.notices.Infof("%s is still under way; wait for it or stop it first", r.running.title)
		return false
	}
	// The job has a context of its own, since cancelling the task's would skip done.
	ctx, stop := context.WithCancel(r.tasks.Context())
	j := &job{title: title, kind: kind, started: time.Now(), stop: stop}
	r.running = j
	task.Do(r.tasks, func(context.Context) error { return work(ctx, j.setProgress) }, func(err error) {
		stop()
		r.running = nil
		done(err)
	})
	return true
}

// describeProgress shows the job among the notices, unless it is over at once.
func (r *jobRunner) describeProgress(c *widget.Context, column *widget.Column) {
	j := r.running
	if j == nil {
		return
	}
	c.WakeAt(c.Now.Add(statusInterval))
	if c.Now.Sub(j.started) < statusInterval/2 {
		return
	}
	fraction := j.progress()
	percent := math.Floor(1000*fraction) / 10 // rounded down, so that 100% means done
	if notice.Progress(c, "job", column, fmt.Sprintf("%s…  %.1f%%", j.title, percent), fraction) {
		j.stop()
	}
	c.Tip("Stop")
}
