package ui

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"voxview/internal/render/draw2d"
	"voxview/internal/render/overlay"
	"voxview/internal/scene/navigate"
	"voxview/internal/ui/widget"
)

func (a *app) datasetSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	info := d.Info()
	edges := make([]string, 3)
	for axis := range edges {
		if edges[axis] = "?"; info.Spacing[axis] > 0 {
			edges[axis] = overlay.Distance(info, navigate.Along(axis, 0), navigate.Along(axis, 1))
		}
	}
	if _, unit, _ := strings.Cut(edges[2], " "); unit != "" && strings.HasSuffix(edges[0], " "+unit) && strings.HasSuffix(edges[1], " "+unit) {
		edges[0], edges[1] = strings.TrimSuffix(edges[0], " "+unit), strings.TrimSuffix(edges[1], " "+unit)
	}
	facts := [][2]string{
		{"Format", info.Format},
		{"Size", strings.ReplaceAll(info.Size().String(), "×", " × ")},
		{"Voxel", strings.Replace(strings.Join(edges, " × "), "? × ? × ?", "not stated", 1)},
		{"Values", fmt.Sprintf("%v, %s in all", info.DType, humanize.SIWithDigits(info.Bytes(info.Size()), 1, "B"))},
		{"Levels", fmt.Sprintf("%d, of which %d stored", len(info.Levels), len(d.Reader.Source().Info().Levels))},
	}
	c.Paragraph(column, widget.Small, d.Dataset.String())
	for _, fact := range facts {
		c.Label(c.Labelled(column.Take(15), fact[0]), draw2d.Left, widget.Body, fact[1])
	}
	for _, warning := range d.Warnings() {
		c.Paragraph(column, widget.Small.In(widget.Caution), warning)
	}
}
