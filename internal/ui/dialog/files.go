package dialog

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"voxview/internal/render/draw2d"
	"voxview/internal/ui/task"
	"voxview/internal/ui/widget"
)

// NameField is the id of the field in which a file's name is typed.
const NameField = "files/name"

const listID = "files/list"

// FileRequest asks for a file or folder to open, or for a name to write to.
type FileRequest struct {
	// Verb is the text of the button that accepts.
	Title, Verb, Hint string
	// Name is what the name field holds at first.
	Name string
	// Exists, if set, makes it a dialog for saving. It reports whether writing to a path would replace a file.
	Exists func(path string) bool
	// Accept gets the answer. Replace says that the user has agreed to replace what is there.
	Accept func(path string, replace bool)
	// Sidebar, if set, describes what is offered beside the folder's list.
	Sidebar func(c *widget.Context, area draw2d.Rect)
}

func (r *FileRequest) saving() bool { return r.Exists != nil }

// Files shows file dialogs, and remembers where they start. The system's own dialogs cannot offer both files and
// folders, and a dataset may be either, or a URL.
type Files struct {
	ui    *widget.Context
	host  *Host
	tasks *task.Group

	// Dialogs for opening start beside the dataset, and those for saving where the last file was saved. An empty
	// folder stands for the working one.
	datasetFolder, saveFolder string
}

// NewFiles makes the file dialogs of a window.
func NewFiles(ui *widget.Context, host *Host, tasks *task.Group) *Files {
	return &Files{ui: ui, host: host, tasks: tasks}
}

// SetDataset gives the absolute path, or the URL, of the dataset in the window.
func (f *Files) SetDataset(name string) {
	f.datasetFolder = ""
	if filepath.IsAbs(name) {
		f.datasetFolder = filepath.Dir(name)
	}
}

// Ask opens a file dialog.
func (f *Files) Ask(request FileRequest) {
	folder := f.datasetFolder
	if request.saving() {
		folder = f.saveFolder
	}
	if folder == "" {
		folder, _ = os.Getwd()
	}
	d := &fileDialog{FileRequest: request, files: f}
	d.enter(folder)
	f.ui.Focus(NameField, request.Name)
	f.host.Show(d.describe)
}

// fileDialog is one open dialog. Its Name follows the field: an absolute path, a URL, or a name within the folder.
type fileDialog struct {
	FileRequest
	files *Files

	folder string
	// entries and listError are empty until the folder has been listed.
	entries       []fileEntry
	listError     string
	cancelListing context.CancelFunc
	// warnedOf is the path that the user has been told exists. Submitting it again replaces the file.
	warnedOf string
}

func (d *fileDialog) enter(folder string) {
	if d.cancelListing != nil {
		d.cancelListing()
	}
	d.folder = folder
	d.entries, d.listError = nil, ""
	d.files.ui.Rewind(listID)
	ctx, cancel := context.WithCancel(d.files.tasks.Context())
	d.cancelListing = cancel
	// Not one of the group's goroutines, which closing the window waits for: a network folder may never answer.
	go func() {
		entries, err := listFolder(folder)
		d.files.tasks.Post(func() {
			if ctx.Err() != nil {
				return
			}
			d.entries = entries
			if err != nil {
				d.listError = err.Error()
			}
		})
	}()
}

func (d *fileDialog) path() string { return resolve(d.folder, d.Name) }

// entersFolder reports whether submitting a path goes into it. A folder may itself be a dataset, so a dialog for
// opening enters only one that is typed with a final slash.
func (d *fileDialog) entersFolder(path string) bool {
	if d.saving() {
		return isFolder(path)
	}
	return strings.HasSuffix(d.Name, "/") && isFolder(path) && !isStore(path)
}

func (d *fileDialog) submit() {
	path := d.path()
	switch {
	case d.entersFolder(path):
		d.Name = ""
		d.enter(filepath.Clean(path))
	case d.saving() && d.warnedOf != path && d.Exists(path):
		d.warnedOf = path
	default:
		d.files.host.Close()
		if d.saving() {
			d.files.saveFolder = filepath.Dir(path)
		}
		d.Accept(path, d.warnedOf == path)
	}
}

func (d *fileDialog) describe(c *widget.Context) {
	body := d.files.host.Frame(c, d.Title, 760, 520)
	footer := draw2d.Rect{X: body.X, Y: body.Bottom() - 28, W: body.W, H: 28}
	body.H -= 58
	if d.Sidebar != nil && body.W > 480 {
		var side draw2d.Rect
		side, body = body.CutLeft(200)
		d.Sidebar(c, draw2d.Rect{X: side.X - 8, Y: side.Y, W: side.W - 4, H: side.H})
	}
	d.describeLocation(c, draw2d.Rect{X: body.X, Y: body.Y, W: body.W, H: widget.RowHeight})
	list := draw2d.Rect{X: body.X, Y: body.Y + 30, W: body.W, H: body.H - 30}
	c.Round(list, 4, widget.Sunken)
	c.Scroll(listID, list.Inset(3, 3), func(column *widget.Column) { d.describeEntries(c, column) })
	d.describeFooter(c, footer)
}

func (d *fileDialog) describeLocation(c *widget.Context, row draw2d.Rect) {
	up, where := row.CutLeft(widget.RowHeight)
	if c.IconButton("files/up", up, widget.IconUp, false) {
		d.enter(filepath.Dir(d.folder))
	}
	c.Tip("The folder above")
	// A path that is too long loses its first folders.
	const elided = "…/"
	folder := d.folder
	for c.TextWidth(widget.Body, folder) > where.W-12 {
		_, rest, found := strings.Cut(folder[min(len(folder), len(elided)):], "/")
		if !found {
			break
		}
		folder = elided + rest
	}
	c.Label(where.Inset(6, 0), draw2d.Left, widget.Body.In(widget.Dim), folder)
}

func (d *fileDialog) describeEntries(c *widget.Context, column *widget.Column) {
	for _, entry := range d.entries {
		row := column.Row()
		column.Y -= widget.Gap
		if !c.Visible(row) {
			continue
		}
		path := filepath.Join(d.folder, entry.name)
		response := c.Item("files/entry/"+entry.name, row, entry.name == d.Name)
		switch {
		case response.Double && entry.isFolder && !isStore(path):
			d.enter(path)
			if !d.saving() {
				d.Name = ""
			}
		case response.Pressed && (!d.saving() || !entry.isFolder):
			d.Name = entry.name
			if response.Double {
				d.submit()
			}
		}
		icon, color := widget.IconFile, widget.Faint
		if entry.isFolder {
			icon, color = widget.IconFolder, widget.Accent
		}
		left, rest := row.CutLeft(30)
		c.Icon(icon, left.Centre(), color)
		c.Label(rest, draw2d.Left, widget.Body, entry.name)
	}
}

func (d *fileDialog) describeFooter(c *widget.Context, footer draw2d.Rect) {
	verb := d.Verb
	remark, color := "", widget.Dim
	switch {
	case d.warnedOf == d.path():
		verb = "Replace"
		remark, color = filepath.Base(d.warnedOf)+" exists already.", widget.Caution
	case d.listError != "":
		remark, color = d.listError, widget.Alarm
	case d.saving():
		remark = d.Hint
	case d.Name == "" && verb == "Open":
		verb = "Open folder"
	}
	c.Label(draw2d.Rect{X: footer.X, Y: footer.Y - 25, W: footer.W, H: 20}, draw2d.Left, widget.Small.In(color), remark)
	field, button := footer.CutRight(96)
	field.W -= 8
	entered := c.Field(NameField, field, d.Hint, &d.Name)
	clicked := c.Toggle("files/accept", button, verb, true)
	if entered || clicked {
		d.submit()
	}
}
