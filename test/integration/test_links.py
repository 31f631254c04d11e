"""The manual's links lead somewhere."""

import re

from integration.test_docs import FENCED, PAGES
from support import BUILD, Case


def prose(page):
    return FENCED.sub("", page.read_text())


class Links(Case):
    def test_in_the_source(self):
        self.check(PAGES)

    def test_once_installed(self):
        self.call("cmake", "--install", BUILD, "--prefix", "/usr", DESTDIR=self.folder)
        manual = self.folder / "usr/share/doc/snug"
        pages = [manual / "README.md", *manual.glob("docs/*.md")]
        self.assertEqual(len(pages), len(PAGES))
        self.check(pages)
        text = (manual / "docs/integration.md").read_text()
        self.assertIn("[MIT licence](../LICENSE)", text)
        self.assertIn("utils/packages.txt (in Snug's source)", text)

    def check(self, pages):
        for page in pages:
            for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
                with self.subTest(page=page.name, link=path):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        headings = re.findall(r"^#+ (.*)", prose(target).lower(), re.M)
                        self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading).replace(" ", "-")
                                               for heading in headings])
