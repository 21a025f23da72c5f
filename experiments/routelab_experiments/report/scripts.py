"""The one script that a report runs, and how a page's security policy allows a script."""

import base64
import hashlib

# MLflow shows a report in a sandboxed frame, where a browser follows no link, even within the page.
SECTION_LINKS = """
if (location.protocol === "blob:") addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link) return;
  event.preventDefault();
  scrollBy(0, document.getElementById(link.hash.slice(1)).getBoundingClientRect().top);
});
"""


def allowance(script: str) -> str:
    """Return the source expression for `script-src` that allows exactly this inline script."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
