package ui

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"voxview/internal/base/atomicfile"
	"voxview/internal/filter"
	"voxview/internal/render/draw2d"
	"voxview/internal/render/overlay"
	"voxview/internal/session"
	"voxview/internal/ui/widget"
)

// measurement is the last one that was made, ready to be drawn.
type measurement struct {
	*filter.Measurement
	subject string
	// bars are counts from the value at ends[0] to that at ends[1].
	bars []int64
	ends [2]string
}

func (a *app) showMeasurement(request session.Job, name string, m *filter.Measurement) {
	shown := &measurement{m, fmt.Sprintf("Of %s in %v", name, request.Box), m.Histogram, [2]string{overlay.Number(m.Min, 4), overlay.Number(m.Max, 4)}}
	if m.Count > 0 {
		// Sizes span many powers of two.
		shown.bars, shown.ends = make([]int64, bits.Len64(uint64(m.Largest))), [2]string{"1 voxel", fmt.Sprint(m.Largest)}
		for _, component := range m.Stacks[0].Components {
			shown.bars[bits.Len64(uint64(component.Voxels))-1]++
		}
	}
	a.doc.processing.measured, a.panel.open[processingTitle] = shown, true
	a.inform("%v", m)
}

func (a *app) measurementRows(column *widget.Column) {
	c, m := &a.ui, a.doc.processing.measured
	if m == nil {
		return
	}
	c.Paragraph(column, widget.Small, m.subject)
	c.Paragraph(column, widget.Body, m.String())
	if len(m.bars) > 0 {
		area := column.Take(56)
		c.Round(area, 4, widget.Sunken)
		area = area.Inset(4, 4)
		most, width := math.Log1p(float64(max(slices.Max(m.bars), 1))), area.W/float64(len(m.bars))
		for i, count := range m.bars {
			height := area.H * math.Log1p(float64(count)) / most
			c.Fill(draw2d.Rect{X: area.X + width*float64(i), Y: area.Bottom() - height, W: max(width-1, 1.05), H: height}, widget.Accent)
		}
		c.Touch("process/bars", area)
		c.Tip("Counts, on a logarithmic scale")
		column.Y -= widget.Gap
		row := column.Take(16)
		c.Text(row, draw2d.Left, widget.Small, m.ends[0])
		c.Text(row, draw2d.Right, widget.Small, m.ends[1])
	}
	if c.Button("process/csv", column.Row(), "Export as CSV…") {
		a.askToExportCSV(m.Measurement)
	}
}

func (a *app) askToExportCSV(m *filter.Measurement) {
	d := a.doc
	a.showFiles(&fileDialog{
		title: "Export the measurement", verb: "Save", name: d.suggestedName(".csv"), hint: "A row for each component or bin",
		taken: takenWith(".csv"),
		accept: func(path string, replace bool) {
			path = withExtension(path, ".csv")
			background(&a.tasks, func(context.Context) (string, error) { return path, atomicfile.Write(path, replace, m.WriteCSV) }, func(path string, err error) {
				if err != nil {
					a.complain(err)
				} else {
					a.inform("Saved %s", path)
				}
			})
		},
	})
}
