package topology

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// maxDepth bounds how deeply the elements of XML and the lists of GML are nested.
const maxDepth = 100

func looksLikeXML(text string) bool {
	text = strings.TrimSpace(text)
	return strings.HasPrefix(text, "<?xml") || strings.HasPrefix(text, "<") && strings.HasSuffix(text, ">")
}

func newXMLDecoder(text string) *xml.Decoder {
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 already, whatever encoding the file declares.
	decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
	return decoder
}

// hasXMLRoot returns a test for XML in which the first element of any known format has this name.
func hasXMLRoot(root string) func(string) bool {
	return func(text string) bool {
		if !strings.HasPrefix(strings.TrimSpace(text), "<") {
			return false
		}
		decoder := newXMLDecoder(text)
		for range 1000 {
			token, err := decoder.RawToken()
			if err != nil {
				break
			}
			start, _ := token.(xml.StartElement)
			if name := strings.ToLower(start.Name.Local); name == "graphml" || name == "network" || name == "simconf" {
				return name == root
			}
		}
		return false
	}
}

func (f *file) refuseXML() error {
	if err := f.walkXML(func(*xmlWalk) error { return nil }); err != nil {
		return err
	}
	return f.errorf(1, "the XML has neither a graphml element, nor FlockLab's network, nor Cooja's simconf; convert it to GraphML")
}

// element is an XML element. Its text and children are there once it has been decoded.
type element struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Text       string     `xml:",chardata"`
	Children   []element  `xml:",any"`
}

func (e *element) name() string { return strings.ToLower(e.XMLName.Local) }

func (e *element) text() string { return strings.TrimSpace(e.Text) }

// attribute returns an attribute's value, or "" if it is absent. The name's letter case is ignored.
func (e *element) attribute(name string) string {
	for _, a := range e.Attributes {
		if strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// find returns the first element of some name within this one, or an empty one.
func (e *element) find(name string) *element {
	for i := range e.Children {
		if e.Children[i].name() == name {
			return &e.Children[i]
		}
		if found := e.Children[i].find(name); found.XMLName.Local != "" {
			return found
		}
	}
	return &element{}
}

// xmlWalk is a place in an XML file, which is read an element at a time.
type xmlWalk struct {
	decoder *xml.Decoder
	current *element
	parents []*element
	decoded bool
}

// parent returns the element around the current one, or an empty one.
func (w *xmlWalk) parent() *element {
	if len(w.parents) == 0 {
		return &element{}
	}
	return w.parents[len(w.parents)-1]
}

// decode reads all of the current element, whose children are then not visited.
func (w *xmlWalk) decode() (*element, error) {
	var e element
	w.decoded = true
	err := w.decoder.DecodeElement(&e, &xml.StartElement{Name: w.current.XMLName, Attr: w.current.Attributes})
	return &e, err
}

// walkXML calls visit at the start of each element, and puts its line before its errors.
func (f *file) walkXML(visit func(*xmlWalk) error) error {
	w := &xmlWalk{decoder: newXMLDecoder(f.text)}
	for {
		offset := w.decoder.InputOffset()
		token, err := w.decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			w.current = &element{XMLName: token.Name, Attributes: token.Attr}
			w.decoded = false
			err = visit(w)
			if !w.decoded {
				w.parents = append(w.parents, w.current)
			}
		case xml.EndElement:
			w.parents = w.parents[:len(w.parents)-1]
		case xml.CharData:
			if text := strings.TrimSpace(string(token)); text != "" && w.parent().Text == "" {
				w.parent().Text = text
			}
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return f.errorf(syntax.Line, "not valid XML: %s", syntax.Msg)
		}
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return f.errorf(f.lineAt(offset), "%w", err)
		case len(w.parents) > maxDepth:
			return f.errorf(f.lineAt(offset), "elements are nested deeper than the limit of %d", maxDepth)
		}
	}
}
