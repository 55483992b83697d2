package engine

import (
	"context"
	"fmt"
	"io"
	"text/tabwriter"

	"voxview/internal/bench"
	"voxview/internal/scene"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

// ScenarioDataset is the Mandelbulb of the size that Sarton et al. explore.
const ScenarioDataset = "demo:mandelbulb:4352"

// paperDatasets have the sizes of those in table 2 of Sarton et al. They are computed, where the paper's are on a disk.
var paperDatasets = []string{"demo:tissue", ScenarioDataset, lightSheet}

// Table is that table, with a column for each dataset.
type Table struct {
	Columns []Column `json:"datasets"`
}

// Column is one dataset's. Cold figures start with empty caches, and warm ones with the chunks in the host's.
type Column struct {
	Name  string     `json:"name"`
	Size  volume.Vec `json:"size"`
	Bytes float64    `json:"bytes"`
	// TableBytes is all that the device holds to manage its Slots; CellBytes, the ranges for skipping, are apart.
	TableBytes int64 `json:"table_bytes"`
	CellBytes  int64 `json:"cell_bytes"`
	Slots      int   `json:"slots"`
	// A brick's time runs from asking for a few pixels of it to having them.
	BrickCold float64 `json:"brick_cold_ms"`
	BrickWarm float64 `json:"brick_warm_ms"`
	// A view is a slice of the finest level, at a voxel for each pixel.
	ViewCold   float64 `json:"view_cold_seconds"`
	ViewWarm   float64 `json:"view_warm_seconds"`
	ViewBricks int64   `json:"view_bricks"`
	// Rate is that of finished 3D frames, zoomed in until the volume fills them.
	Rate float64 `json:"raycast_frames_per_second"`
}

// Tabulate measures each dataset in turn, or without any the paper's.
func (b *Bench) Tabulate(ctx context.Context, names []string) (table Table, err error) {
	if len(names) == 0 {
		names = paperDatasets
	}
	for _, name := range names {
		column, err := b.column(ctx, name)
		if err != nil {
			return table, err
		}
		table.Columns = append(table.Columns, column)
	}
	return table, nil
}

func (b *Bench) column(ctx context.Context, name string) (c Column, err error) {
	s, err := b.open(ctx, name, viewer.Options{})
	if err != nil {
		return c, err
	}
	defer s.close()
	info := s.reader.Info()
	c = Column{Name: name, Size: info.Size(), Bytes: info.Bytes(info.Size())}
	solid, err := s.firstScene(ctx, scene.DVR)
	if err != nil {
		return c, err
	}
	slice := solid
	if slice.Plane.Target, err = s.surface(ctx, solid); err != nil {
		return c, err
	}
	slice.Mode, slice.Level = scene.Slice, 0
	slice.Plane.Zoom = 1
	slice.Plane = s.space.Step(slice.Plane, 0)

	// Bricks lie a few chunks apart, or each would bring the next one's into the host's cache.
	bricks := make([]viewer.View, 9)
	for i := range bricks {
		bricks[i] = viewer.View{Scene: slice, Width: 1, Height: 1}
		bricks[i].Scene.Channels = slice.Clone().Channels
		for _, other := range slice.VisibleChannels()[1:] {
			bricks[i].Scene.Channels[other].Visible = false
		}
		bricks[i].Scene.Plane = s.space.PanPlane(slice.Plane, 600*float64(i%3-1), 400*float64(i/3-1))
	}
	cold, warm, err := s.coldAndWarm(ctx, bricks...)
	if err != nil {
		return c, err
	}
	c.BrickCold, c.BrickWarm = 1000*cold, 1000*warm
	before, err := s.currentStatus(ctx, s.view(slice))
	if err != nil {
		return c, err
	}
	if c.ViewCold, c.ViewWarm, err = s.coldAndWarm(ctx, s.view(slice)); err != nil {
		return c, err
	}
	after, err := s.currentStatus(ctx, s.view(slice))
	if err != nil {
		return c, err
	}
	c.ViewBricks = (after.Loader.Read - before.Loader.Read) / 2 // each was read twice, cold and warm
	c.Slots = after.Bricks.Size
	c.TableBytes, c.CellBytes = after.Overhead.Table, after.Overhead.Cells

	solid.Camera = s.space.Zoom(solid.Camera, float64(b.Width)/2, float64(b.Height)/2, 2)
	seconds, err := s.residentFrame(ctx, solid)
	c.Rate = 1 / seconds
	return c, err
}

// coldAndWarm gives the median times of some views with the device's cache empty, and the host's empty or not.
func (s *rig) coldAndWarm(ctx context.Context, views ...viewer.View) (cold, warm float64, err error) {
	s.reader.Close()
	var times [2][]float64
	for round := range times {
		s.Reload()
		for _, view := range views {
			seconds, err := s.timeFinished(ctx, view)
			if err != nil {
				return 0, 0, err
			}
			times[round] = append(times[round], seconds)
		}
	}
	return bench.Median(times[0]), bench.Median(times[1]), nil
}

// residentFrame is the median time of a scene's finished frame once its bricks have been loaded.
func (s *rig) residentFrame(ctx context.Context, shown scene.Scene) (seconds float64, err error) {
	times := make([]float64, 6)
	for i := range times {
		if times[i], err = s.timeFinished(ctx, s.view(shown)); err != nil {
			return 0, err
		}
	}
	return bench.Median(times[1:]), nil
}

// Print implements bench.Report.
func (t Table) Print(out io.Writer) {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(title, format string, of func(Column) any) {
		fmt.Fprint(table, title)
		for _, c := range t.Columns {
			fmt.Fprintf(table, "\t"+format, of(c))
		}
		fmt.Fprintln(table)
	}
	row("dataset", "%s", func(c Column) any { return c.Name })
	row("voxels", "%v", func(c Column) any { return c.Size })
	row("size (GB)", "%.1f", func(c Column) any { return c.Bytes / 1e9 })
	row("slots", "%d", func(c Column) any { return c.Slots })
	row("page table and lists (MB)", "%.1f", func(c Column) any { return float64(c.TableBytes) / 1e6 })
	row("ranges of cells (MB)", "%.1f", func(c Column) any { return float64(c.CellBytes) / 1e6 })
	row("one brick, cold (ms)", "%.2f", func(c Column) any { return c.BrickCold })
	row("one brick, warm (ms)", "%.2f", func(c Column) any { return c.BrickWarm })
	row("one view, bricks", "%d", func(c Column) any { return c.ViewBricks })
	row("one view, cold (s)", "%.3f", func(c Column) any { return c.ViewCold })
	row("one view, warm (s)", "%.3f", func(c Column) any { return c.ViewWarm })
	row("ray casting (frames/s)", "%.1f", func(c Column) any { return c.Rate })
	table.Flush()
}
