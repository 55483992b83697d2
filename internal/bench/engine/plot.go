package engine

import (
	"bytes"
	"fmt"
	"io"
	"math"
)

// The plot's range in milliseconds. A frame in which nothing was drawn lies below it.
const minPlotted, maxPlotted = 0.1, 100

// Plot draws the frames over time as SVG, on a logarithmic scale.
func (s Scenario) Plot(to io.Writer) error {
	const (
		width, height = 880, 340
		left, right   = 56, 864
		top, bottom   = 52, 296
	)
	end := s.Frames[len(s.Frames)-1].At
	x := func(seconds float64) float64 { return left + (right-left)*seconds/end }
	y := func(ms float64) float64 {
		return bottom - (bottom-top)*math.Log(min(max(ms, minPlotted), maxPlotted)/minPlotted)/math.Log(maxPlotted/minPlotted)
	}
	var out bytes.Buffer
	text := func(x, y float64, anchor, colour string, content any) {
		fmt.Fprintf(&out, "<text x=\"%.0f\" y=\"%.0f\" text-anchor=\"%s\" fill=\"%s\">%v</text>\n", x, y, anchor, colour, content)
	}
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12">
<rect width="100%%" height="100%%" fill="white"/>
`, width, height)
	for _, p := range s.Phases {
		fmt.Fprintf(&out, "<rect x=\"%.0f\" y=\"%d\" width=\"%.0f\" height=\"%d\" fill=\"#f1f3f6\"/>\n", x(p.From), top, x(p.To)-x(p.From), bottom-top)
		text(x((p.From+p.To)/2), top-6, "middle", "black", p.Name)
	}
	for _, ms := range []float64{minPlotted, 1, 10, maxPlotted} {
		fmt.Fprintf(&out, "<path d=\"M%d %.0fH%d\" stroke=\"#ccd2da\"/>\n", left, y(ms), right)
		text(left-6, y(ms)+4, "end", "black", fmt.Sprint(ms, " ms"))
	}
	for seconds := 0.0; seconds <= end; seconds += 5 * math.Ceil(end/60) {
		text(x(seconds), bottom+18, "middle", "black", fmt.Sprint(seconds, " s"))
	}
	for _, series := range []struct {
		name, colour string
		legendX      float64
		of           func(Frame) float64
	}{
		{"brick loading, on other threads", "#e69f00", left, func(f Frame) float64 { return f.Loading }},
		{"cache management", "#009e73", left + 230, func(f Frame) float64 { return f.Managing }},
		{"rendering", "#2b6cb0", left + 390, func(f Frame) float64 { return f.Rendering }},
	} {
		text(series.legendX, 20, "start", series.colour, "● "+series.name)
		fmt.Fprintf(&out, `<path stroke="%s" stroke-width="3" stroke-linecap="round" opacity="0.75" d="`, series.colour)
		for _, frame := range s.Frames {
			fmt.Fprintf(&out, "M%.1f %.0fh0", x(frame.At), y(series.of(frame)))
		}
		out.WriteString("\"/>\n")
	}
	out.WriteString("</svg>\n")
	_, err := out.WriteTo(to)
	return err
}
