// Prefetchplot draws the prefetching figure in docs/performance.md. Each argument is a file with the output of
// voxview bench prefetch --policy all --json, and becomes a panel titled with its name.
package main

import (
	"encoding/json"
	"fmt"
	"html"
	"log"
	"os"
	"path/filepath"
	"strings"
)

const (
	panelWidth, rowHeight, top = 440, 22, 56
	labelWidth                 = 70
	// A bar of 1 × LRU is this long.
	missesUnit, readsUnit = 150, 50
	readsStart            = labelWidth + 195
)

type report struct {
	Policy string  `json:"policy"`
	Misses float64 `json:"misses_over_lru"`
	Reads  float64 `json:"reads_over_lru"`
}

func main() {
	var panels strings.Builder
	rows := 0
	for i, name := range os.Args[1:] {
		reports, err := read(name)
		if err != nil {
			log.Fatalf("%s: %v", name, err)
		}
		rows = max(rows, len(reports))
		fmt.Fprintf(&panels, "<g transform=\"translate(%d)\">\n", i*panelWidth)
		draw(&panels, strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)), reports)
		fmt.Fprintln(&panels, "</g>")
	}
	fmt.Printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12">
<rect width="100%%" height="100%%" fill="white"/>
%s</svg>
`, (len(os.Args)-1)*panelWidth, top+rows*rowHeight+8, panels.String())
}

func read(name string) ([]report, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var reports []report
	for decoder := json.NewDecoder(file); decoder.More(); {
		var r report
		if err := decoder.Decode(&r); err != nil {
			return nil, err
		}
		reports = append(reports, r)
	}
	return reports, nil
}

func draw(out *strings.Builder, title string, reports []report) {
	text := func(x float64, y int, attributes, content string) {
		fmt.Fprintf(out, "<text x=\"%.0f\" y=\"%d\"%s>%s</text>\n", x, y, attributes, html.EscapeString(content))
	}
	bar := func(x float64, y int, value, unit float64, colour string) {
		fmt.Fprintf(out, "<rect x=\"%.0f\" y=\"%d\" width=\"%.1f\" height=\"15\" fill=\"%s\"/>\n", x, y, value*unit, colour)
		text(x+value*unit+4, y+12, "", fmt.Sprintf("%.2f", value))
	}
	text(labelWidth, 20, ` font-weight="bold" font-size="14"`, title)
	text(labelWidth, top-10, "", "misses ÷ LRU")
	text(readsStart, top-10, "", "reads ÷ LRU")
	for row, r := range reports {
		y := top + row*rowHeight
		text(labelWidth-8, y+12, ` text-anchor="end"`, r.Policy)
		bar(labelWidth, y, r.Misses, missesUnit, "#2b6cb0")
		bar(readsStart, y, r.Reads, readsUnit, "#a0aec0")
	}
}
