package filter

import (
	"encoding/csv"
	"io"
	"strconv"
)

// WriteCSV writes a row for each component or bin, or else one row that sums the result up.
func (m *Measurement) WriteCSV(to io.Writer) error {
	out := &numberTable{writer: csv.NewWriter(to)}
	switch {
	case m.stacks != nil:
		if err := m.writeComponents(out); err != nil {
			return err
		}
	case m.Histogram != nil:
		out.header("from", "to", "voxels")
		edge := func(bin int) float64 { return m.Min + (m.Max-m.Min)*float64(bin)/float64(len(m.Histogram)) }
		for bin, count := range m.Histogram {
			out.row(edge(bin), edge(bin+1), float64(count))
		}
	default:
		out.header("voxels", "min", "max", "mean")
		out.row(float64(m.Voxels), m.Min, m.Max, m.Mean)
	}
	out.writer.Flush()
	return out.writer.Error()
}

func (m *Measurement) writeComponents(out *numberTable) error {
	header := []string{"channel", "time", "label", "voxels", "x", "y", "z", "x0", "x1", "y0", "y1", "z0", "z1"}
	spacing, physical := m.info.Spacing, m.info.HasUnit == [3]bool{true, true, true}
	if physical {
		header = append(header, "volume_um3")
	}
	out.header(header...)
	var row []float64
	for _, stack := range m.stacks {
		label := m.LabelOffset
		err := stack.census.each(func(c *Component) {
			label++
			centre, box := c.Centre(), c.Box()
			row = append(row[:0], float64(stack.channel), float64(stack.time), float64(label), float64(c.Voxels))
			row = append(row, centre[:]...)
			for axis := range 3 {
				row = append(row, float64(box.Min[axis]), float64(box.Max[axis]))
			}
			if physical {
				row = append(row, float64(c.Voxels)*spacing[0]*spacing[1]*spacing[2])
			}
			out.row(row...)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// numberTable leaves errors to its writer, which keeps the first.
type numberTable struct {
	writer *csv.Writer
	fields []string
}

func (t *numberTable) header(names ...string) { _ = t.writer.Write(names) }

func (t *numberTable) row(numbers ...float64) {
	t.fields = t.fields[:0]
	for _, number := range numbers {
		t.fields = append(t.fields, strconv.FormatFloat(number, 'f', -1, 64))
	}
	_ = t.writer.Write(t.fields)
}
