package session

import (
	"context"
	"errors"
	"math"
	"time"

	"voxview/internal/edit/layer"
	"voxview/internal/filter"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene/defaults"
	"voxview/internal/volume"
)

// maxPause is how long a job that shares the processor waits before each piece while the view moves.
const maxPause = 250 * time.Millisecond

// Job is a chain to run on a box of some channels at one time point.
type Job struct {
	Chain    filter.Chain
	Box      volume.Box
	Channels []int
	Time     int
	// Label is what a mask's voxels get, unless it is in use.
	Label uint32
	// Progress may be told concurrently.
	Progress func(fraction float64)
}

// input reads through a cache of its own, so that a job that passes over a volume does not flush the view's.
func (w *Work) input(source volume.Source) (reader *voxels.Reader, giveBack func()) {
	bytes, giveBack := w.session.Cache.Lend(math.MaxInt64)
	return voxels.NewStreamingReader(source, max(bytes, 1)), giveBack
}

func (w *Work) options() filter.Options {
	options := filter.Options{Budget: w.share / 2, Lanes: 2}
	if w.device.Info().SharesProcessor {
		v := w.session.Viewer
		options.Pace = func(ctx context.Context) {
			for began := time.Now(); v.Moving() && time.Since(began) < maxPause && ctx.Err() == nil; {
				time.Sleep(maxPause / 16)
			}
		}
	}
	return options
}

// Apply writes a job's result to its layer, as one step. A mask or components are those of the first channel.
func (w *Work) Apply(ctx context.Context, job Job) (outcome layer.Outcome, err error) {
	to, channels := w.Values, job.Channels
	if job.Chain.Masks() {
		to, channels = w.Labels, channels[:1]
	}
	baselines, err := w.baselines(ctx, job, channels)
	if err != nil {
		return outcome, err
	}
	edit := w.beginJob(job.Chain.String(), to)
	defer edit.End()
	// The ids that labels get must be free of all that has been painted so far, in this window and in others.
	<-w.Painted()
	if job.Chain.Masks() {
		if err := to.Refresh(ctx); err != nil {
			return outcome, err
		}
	}
	input, giveBack := w.input(w.session.Reader.Source())
	defer giveBack()
	for i, channel := range channels {
		options := w.options()
		options.Baselines = baselines
		outcome, err = edit.Apply(ctx, layer.Run{
			Chain:    job.Chain,
			Input:    input,
			Region:   volume.Region{Channel: channel, Time: job.Time, Box: job.Box},
			Label:    job.Label,
			Options:  options,
			Progress: func(done float64) { job.Progress((float64(i) + done) / float64(len(channels))) },
		})
		if err != nil {
			break
		}
	}
	return outcome, err
}

// errNeedsDoubles refuses a result that the layer of values, which holds single precision, would flatten.
var errNeedsDoubles = errors.New("these values lie too close together, for their size, to be applied in the window; use voxview process")

// baselines samples the channels of a job that is to be applied.
func (w *Work) baselines(ctx context.Context, job Job, channels []int) (filter.Baselines, error) {
	baselines := filter.Baselines{}
	for _, channel := range channels {
		baseline, err := defaults.ReadBaseline(ctx, w.session.Reader, job.Box, job.Time, channel)
		if err != nil {
			return nil, err
		}
		if baseline != 0 && job.Chain.KeepsBaseline() {
			return nil, errNeedsDoubles
		}
		baselines.Set(channel, baseline)
	}
	return baselines, nil
}

// Measure runs a job on its first channel and keeps nothing but the measurement. With applied set, its input is what
// has been applied, and not the dataset.
func (w *Work) Measure(ctx context.Context, job Job, applied bool) (*filter.Measurement, error) {
	source, options := w.session.Reader.Source(), w.options()
	if applied {
		source = w.Values.Source()
	}
	options.Box = job.Box
	options.Channel, options.Time = &job.Channels[0], &job.Time
	input, giveBack := w.input(source)
	defer giveBack()
	baseline, err := defaults.ReadBaseline(ctx, input, job.Box, job.Time, job.Channels[0])
	if err != nil {
		return nil, err
	}
	options.Baselines = filter.Baselines{}
	options.Baselines.Set(job.Channels[0], baseline)
	result, err := filter.Open(w.device, input, job.Chain, options)
	if err != nil {
		return nil, err
	}
	defer result.Close()
	return result.Measure(ctx, func(done, total int64) { job.Progress(float64(done) / float64(total)) })
}
