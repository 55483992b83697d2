// Package input is what the user does, apart from any window system.
package input

import "voxview/internal/render/draw2d"

// Kind is the kind of an event.
type Kind int

// The kinds of event.
const (
	None    Kind = iota
	Move         // also when the pointer leaves the window, to a place outside it
	Press        // of Button
	Release      // of Button
	Wheel
	Key    // one that types nothing, or any with Ctrl
	Text   // what a key types
	Drop   // of files
	Expose // the window must be drawn again
	Close
)

// Button is a mouse button.
type Button int

// The buttons.
const (
	Left Button = iota
	Right
	Middle
)

// Event is one thing that the user did.
type Event struct {
	Kind Kind
	// At is where the pointer is, in points.
	At          draw2d.Point
	Button      Button
	Double      bool // the second press of a double click
	Shift, Ctrl bool
	// Steps is the wheel's turn, away from the user.
	Steps float64
	// Name is a key, such as "tab", "f3", "ctrl+o" or "shift+,", or the text that was typed or pasted.
	Name  string
	Paths []string
}
