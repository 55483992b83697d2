package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/base/parallel"
	"voxview/internal/bench/streambench"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/output/convert"
	"voxview/internal/prefetch/motion"
	"voxview/internal/prefetch/trajectory"
	"voxview/internal/session/workspace"
	"voxview/internal/store"
	"voxview/internal/viewer"
)

const (
	// streamedDemo is stored in a temporary folder when no dataset is named.
	streamedDemo   = "demo:mandelbulb:1024"
	generatedViews = 100
	// Unless given, each cache holds this share of the volume, within bounds.
	streamCacheShare                  = 1.0 / 20
	leastStreamCache, mostStreamCache = 8 << 20, 256 << 20
)

type benchStreamFlags struct {
	view           viewFlags
	device         deviceFlags
	prefetch       prefetchFlags
	trajectory     string
	views, repeats int
	latency        time.Duration
	rate           float64
	asJSON         bool
}

// streamReport is the output of bench stream --json. Scripts rely on its keys.
type streamReport struct {
	Dataset          string                 `json:"dataset"`
	Device           string                 `json:"device"`
	Cores            int                    `json:"cores"`
	Policy           string                 `json:"policy"`
	Views            int                    `json:"views"`
	LatencySeconds   float64                `json:"latency_seconds"`
	VolumeOverCaches float64                `json:"volume_over_caches"`
	Slow             streambench.Comparison `json:"slow_store"`
	Fast             streambench.Comparison `json:"fast_store"`
	// WaitingOverLRU is on the slow store, and null if LRU never waited. FastFramesOverLRU is the cost on the fast one.
	WaitingOverLRU    *float64 `json:"waiting_over_lru"`
	FastFramesOverLRU float64  `json:"fast_frames_over_lru"`
	SamePictures      bool     `json:"same_pictures"`
}

func newBenchStreamCommand() *cobra.Command {
	f := benchStreamFlags{rate: 30}
	command := &cobra.Command{
		Use:   "stream [DATASET]",
		Short: "Time a camera path through a slow store and a fast one, with and without prefetching",
		Long: "Time a camera path through a slow store and a fast one, with and without prefetching.\n\n" +
			"DATASET is a file or folder on this machine. Without one, " + streamedDemo + " is written to a temporary folder.",
		Args: optionalDataset,
		RunE: f.run,
	}
	f.view.register(command)
	f.device.register(command)
	f.prefetch.register(command)
	flags := command.Flags()
	flags.Lookup("host-cache").Usage = "memory for decoded chunks (default, for each cache, a twentieth of the volume)"
	flags.StringVar(&f.trajectory, "trajectory", "", "CSV `FILE` of the path, in place of a generated one")
	flags.Var(valueFlag(&f.views, "N", parseIndex), "views", "length of the path (default 100, or all of the file)")
	flags.IntVar(&f.repeats, "repeats", 3, "runs of each kind, of which the median counts")
	flags.DurationVar(&f.latency, "latency", 20*time.Millisecond, "delay of each read from the slow store")
	flags.Var(valueFlag(&f.rate, "R", numberIn(0.1, 1000)), "rate", "the most views a second (default 30)")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	return command
}

func (f *benchStreamFlags) run(command *cobra.Command, args []string) error {
	if f.repeats < 1 || f.latency < 0 || f.views == 1 || f.views > trajectory.MaxViews {
		return usagef("--repeats must be at least 1, --latency at least 0, and --views from 2 to %d", trajectory.MaxViews)
	}
	policy, err := f.prefetch.load()
	if err != nil {
		return err
	}
	var path []motion.View
	if f.trajectory != "" {
		if path, err = trajectory.ReadFile(f.trajectory); err != nil {
			return err
		}
		if path = path[:min(len(path), cmp.Or(f.views, len(path)))]; len(path) < 2 {
			return fmt.Errorf("%s: a path needs at least two views", f.trajectory)
		}
	}
	d, err := f.view.dataset(args)
	if err != nil {
		return err
	}
	ctx, report := command.Context(), streamReport{Dataset: cmp.Or(d.String(), streamedDemo)}
	if d.Name == "" {
		name, remove, err := temporaryStore("demo.ome.zarr")
		if err != nil {
			return err
		}
		defer remove()
		d.Name = name
		if err := storeDemo(ctx, d.Name); err != nil {
			return err
		}
	} else if _, err := os.Stat(d.Name); err != nil {
		return fmt.Errorf("%s is no file or folder on this machine, which this benchmark needs; voxview convert makes one", d)
	}
	bench, err := f.prepare(ctx, d, path, &report)
	if err != nil {
		return err
	}
	if bench.Device, err = f.device.open(); err != nil {
		return err
	}
	defer bench.Device.Close()
	if err := f.measure(ctx, bench, policy, &report); err != nil {
		return err
	}
	if f.asJSON {
		return json.NewEncoder(command.OutOrStdout()).Encode(report)
	}
	return report.print(command.OutOrStdout())
}

func storeDemo(ctx context.Context, name string) error {
	source, err := dataset.Open(ctx, streamedDemo, format.Options{})
	if err != nil {
		return err
	}
	defer source.Close()
	reader := voxels.NewStreamingReader(source, 0)
	defer reader.Close()
	job, err := convert.Begin(ctx, reader, store.OnDisk(name), convert.Options{})
	if err != nil {
		return err
	}
	return job.Run(ctx, convert.Part{})
}

// prepare chooses the views and the caches.
func (f *benchStreamFlags) prepare(ctx context.Context, d workspace.Dataset, path []motion.View, report *streamReport) (*streambench.Bench, error) {
	s, err := f.view.open(ctx, &f.device, d)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	f.view.size = cmp.Or(f.view.size, [2]int{512, 512})
	first, err := f.view.workspace(ctx, s)
	if err != nil {
		return nil, err
	}
	info, view := s.Info(), viewer.View{Scene: first.Scene, Width: first.Width, Height: first.Height}
	bytes := info.Bytes(info.Size())
	share := byteSize(max(leastStreamCache, min(bytes*streamCacheShare, mostStreamCache)))
	bench := &streambench.Bench{
		Location: store.OnDisk(d.Name), Options: d.Options(), Interval: time.Duration(float64(time.Second) / f.rate),
		DeviceCache: int64(cmp.Or(f.device.deviceCache, share)), HostCache: int64(cmp.Or(f.device.hostCache, share)),
		Views: streambench.Along(info, view, path),
	}
	if path == nil {
		bench.Views = streambench.Generated(info, view, cmp.Or(f.views, generatedViews))
	}
	report.Views, report.VolumeOverCaches = len(bench.Views), bytes/float64(bench.DeviceCache+bench.HostCache)
	return bench, nil
}

func (f *benchStreamFlags) measure(ctx context.Context, bench *streambench.Bench, policy viewer.Prefetch, r *streamReport) (err error) {
	r.Device, r.Cores, r.Policy, r.LatencySeconds = bench.Device.Info().Description, parallel.Cores, policy.Kind.Name, f.latency.Seconds()
	// The slow runs come first, and leave the files in the system's cache for both kinds of fast one.
	if r.Slow, err = bench.Compare(ctx, policy, f.latency, f.repeats); err != nil {
		return err
	}
	if r.Fast, err = bench.Compare(ctx, policy, 0, f.repeats); err != nil {
		return err
	}
	if r.Slow.LRU.Waiting > 0 {
		r.WaitingOverLRU = new(r.Slow.Policy.Waiting / r.Slow.LRU.Waiting)
	}
	r.FastFramesOverLRU = r.Fast.Policy.Frames / r.Fast.LRU.Frames
	want := r.Slow.LRU.Pictures
	r.SamePictures = r.Slow.Policy.Pictures == want && r.Fast.LRU.Pictures == want && r.Fast.Policy.Pictures == want
	return nil
}

func (r *streamReport) print(out io.Writer) error {
	fmt.Fprintf(out, "%s, %.1f× the caches: %d views on %s, %d cores\n", r.Dataset, r.VolumeOverCaches, r.Views, r.Device, r.Cores)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "added latency\tpolicy\tframes (s)\twaiting (s)\treads")
	for i, c := range []streambench.Comparison{r.Slow, r.Fast} {
		for j, result := range []streambench.Result{c.LRU, c.Policy} {
			fmt.Fprintf(table, "%g ms\t%s\t%.2f\t%.2f\t%d\n",
				[]float64{1000 * r.LatencySeconds, 0}[i], []string{"lru", r.Policy}[j], result.Frames, result.Waiting, result.Reads)
		}
	}
	if err := table.Flush(); err != nil {
		return err
	}
	if r.WaitingOverLRU != nil {
		fmt.Fprintf(out, "waiting ÷ LRU on the slow store  %.2f\n", *r.WaitingOverLRU)
	}
	_, err := fmt.Fprintf(out, "frames ÷ LRU on the fast store   %.3f\nsame pictures in all four        %t\n", r.FastFramesOverLRU, r.SamePictures)
	return err
}
