package widget

import "voxview/internal/render/draw2d"

// The colours.
var (
	// Backgrounds, from the panel's own to that of a hovered widget.
	Ground = draw2d.RGB(0x181a1f)
	Sunken = draw2d.RGB(0x101115)
	Raised = draw2d.RGB(0x272a32)
	Lit    = draw2d.RGB(0x353945)
	Border = draw2d.RGB(0x2b2e36)
	// Text, from the strongest to the faintest.
	Ink   = draw2d.RGB(0xdfe2e8)
	Dim   = draw2d.RGB(0x9299a6)
	Faint = draw2d.RGB(0x5a606c)
	// Highlights, what is selected, errors and warnings.
	Accent  = draw2d.RGB(0x62a3f5)
	Chosen  = draw2d.RGB(0x2d4f7f)
	Alarm   = draw2d.RGB(0xf0716b)
	Caution = draw2d.RGB(0xe8c468)
)

// The styles of text.
var (
	Body    = draw2d.Style{Size: 12.5, Color: Ink}
	Small   = draw2d.Style{Size: 11.5, Color: Dim}
	Heading = draw2d.Style{Size: 12.5, Bold: true, Color: Ink}
	Title   = draw2d.Style{Size: 15, Bold: true, Color: Ink}
)

// Sizes in points.
const (
	RowHeight  = 24
	Gap        = 6
	radius     = 4
	labelWidth = 72
	fieldWidth = 58
)
