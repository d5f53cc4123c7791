package page

import (
	_ "embed"
	"io"
	"net/http"
)

//go:embed page.css
var style string

// StyleHandler serves the style sheet that all of the product's pages share.
var StyleHandler = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/css; charset=utf-8")
	_, _ = io.WriteString(w, style) // fails only if the browser is gone
})

// Protect sets the security headers of a served page. They allow only its own scripts, forbid framing and
// caching, and keep its address from other sites.
func Protect(h http.Header) {
	h.Set("Content-Security-Policy", "default-src 'self'; img-src data:; style-src 'self' 'unsafe-inline'; "+
		"base-uri 'none'; form-action 'self'; frame-ancestors 'none'")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
}
