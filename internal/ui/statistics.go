package ui

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"

	"voxview/internal/render/draw2d"
	"voxview/internal/render/overlay"
	"voxview/internal/ui/widget"
	"voxview/kernels"
)

// levelTint is the colour that the kernels give a level.
func levelTint(level int) draw2d.Color {
	var parts [3]float64
	for i := range parts {
		// The wheel has four bits for each tint, of which three say whether red, green and blue are full.
		full := kernels.TintWheel >> (4*(level%kernels.Tints) + i) & 1
		parts[i] = max(float64(full), kernels.TintDim)
	}
	return draw2d.FromParts(parts)
}

// describeStatistics is the card that F3 shows.
func describeStatistics(c *widget.Context, pictures draw2d.Rect, s *statusSampler, v *view) {
	box := draw2d.Rect{X: pictures.X + 12, Y: pictures.Y + 44, W: 268, H: 308}
	c.Surface("statistics", box)
	c.Card(box)
	column := widget.Column{X: box.X + 14, Y: box.Y + 12, W: box.W - 28}
	line := func(name, value string) {
		row := column.Take(13)
		c.Text(row, draw2d.Left, widget.Small, name)
		c.Text(row, draw2d.Right, widget.Small.In(widget.Ink), value)
	}
	gauge := func(name, value string, filled, used float64) {
		line(name, value)
		bar := column.Take(4)
		c.Round(bar, 2, widget.Raised)
		c.Round(draw2d.Rect{X: bar.X, Y: bar.Y, W: bar.W * min(filled, 1), H: bar.H}, 2, widget.Chosen)
		c.Round(draw2d.Rect{X: bar.X, Y: bar.Y, W: bar.W * min(used, 1), H: bar.H}, 2, widget.Accent)
	}
	percent := func(part, rest int64) string {
		if part+rest == 0 {
			return "–"
		}
		return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(part+rest))
	}
	bytes := func(count int64) string { return humanize.IBytes(uint64(count)) }
	slots := float64(max(s.Bricks.Size, 1))
	gauge("Device cache", fmt.Sprintf("%d of %d bricks", s.Bricks.Filled, s.Bricks.Size), float64(s.Bricks.Filled)/slots, float64(s.Bricks.Used)/slots)
	line("Hit rate, last pass", percent(int64(s.Bricks.Used), int64(s.Missed)))
	line("Queue", fmt.Sprintf("%d wanted, %d ahead", s.Loader.Pending, s.Loader.Idle))
	line("Bricks", fmt.Sprintf("%d read, %d dropped", s.Loader.Read, s.Loader.Cancelled))
	column.Y += widget.Gap
	gauge("Host cache", bytes(s.host.BytesHeld)+" of "+bytes(s.host.Budget), float64(s.host.BytesHeld)/float64(max(s.host.Budget, 1)), 0)
	line("Hit rate", percent(s.host.Hits, s.host.Misses))
	line("Read and decoded", bytes(s.host.BytesRead))
	column.Y += widget.Gap

	slowest := slices.Max(append([]float64{0}, s.frameTimes...))
	line("Frame time", fmt.Sprintf("%s ms, at most %s", overlay.Number(s.FrameTime.Seconds()*1000, 2), overlay.Number(slowest, 2)))
	frameTimeGraph(c, column.Take(48), s.frameTimes, max(slowest, 40))
	c.Check("statistics/levels", column.Take(22), "Colour by level", &v.Scene.ShowLevels)
	levelLegend(c, column.Take(18), v, s.Level)
}

// frameTimeGraph has a bar for each time, the newest on the right. The times and the top are in milliseconds.
func frameTimeGraph(c *widget.Context, area draw2d.Rect, times []float64, top float64) {
	const targetTime = 1000.0 / 30
	c.Fill(area, widget.Sunken)
	for i, took := range times {
		bar := area.Column(graphedFrames-len(times)+i, graphedFrames, 1)
		height := max(took/top*area.H, 1)
		c.Fill(draw2d.Rect{X: bar.X, Y: area.Bottom() - height, W: bar.W, H: height}, widget.Accent)
	}
	c.Fill(draw2d.Rect{X: area.X, Y: area.Bottom() - targetTime/top*area.H, W: area.W, H: 1}, widget.Faint)
	c.Touch("statistics/graph", area)
	c.Tip("The last frames. The line is at 30 a second.")
}

// levelLegend shows the tints of as many levels as there are tints, from the one in use.
func levelLegend(c *widget.Context, row draw2d.Rect, v *view, inUse int) {
	levels := len(v.info().Levels)
	count := min(levels, kernels.Tints)
	first := clamp(inUse, 0, levels-count)
	for i := range count {
		chip, color := row.Column(i, kernels.Tints, 4), levelTint(first+i)
		if !v.Scene.ShowLevels {
			color = draw2d.Fade(color, 0.3)
		}
		c.Round(chip, 3, color)
		c.Text(chip, draw2d.Centre, widget.Heading.In(widget.Sunken), fmt.Sprint(first+i))
	}
}
