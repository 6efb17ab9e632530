"""Someone at a browser, who goes by what the pages say."""

import os
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.messages import says


class Person:
    def __init__(self, page):
        self.page, self.errors = page, []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))

    def ready(self):
        self.page.wait_for_selector("html[data-ready]", state="attached")
        return self

    def go(self, path):
        self.page.goto(path)
        return self.ready()

    def click(self, name):
        """A link or button that leads to another page."""
        page = self.page
        target = page.get_by_role("link", name=name, exact=True).or_(
            page.get_by_role("button", name=name, exact=True)
        )
        if not target.count() and page.locator(".menu a").get_by_text(name, exact=True).count():
            page.locator(".menu summary").click()
        with page.expect_navigation():
            target.first.click()
        return self.ready()

    def fill(self, values, within=None):
        for label, value in values.items():
            control = (within or self.page).get_by_label(label, exact=True).first
            if isinstance(value, bool):
                control.set_checked(value)
            elif control.evaluate("e => e.tagName") == "SELECT":
                control.select_option(label=value)
            else:
                control.fill(value)
        return self

    def paste(self, control, rows):
        """As from a spreadsheet."""
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
        control.focus()
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Control+V")
        return self

    def sign_in(self, username, password):
        self.username, self.password = username, password
        return self.go("/").fill({"User ID": username, "Password": password}).click("Sign in")

    def sign(self, button):
        return self.fill({"User ID": self.username, "Password": self.password}).click(button)

    def open_sequence(self, name):
        self.go(f"/sequences/?q={name}")
        return self.click(self.row(name).get_by_role("link").inner_text())

    def sees(self, *texts):
        for text in texts:
            expect(self.page.locator("main")).to_contain_text(text)
        return self

    def is_told(self, code, **values):
        """The page, once it has loaded, holds the sentence with this code."""
        shown = self.ready().page.locator("main").inner_text()
        assert says(shown, code, **values), f"{code} {values} is not in: {shown}"
        return self

    def sees_chromatogram(self):
        expect(self.page.locator("[data-chromatogram] .scatterlayer .trace").first).to_be_attached()
        return self.ready()

    def row(self, *texts):
        rows = self.page.get_by_role("row")
        for text in texts:
            rows = rows.filter(has_text=text)
        return rows.first

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("link", name=name, exact=True).first.click()
        return Path(started.value.path()).read_bytes()

    def look(self):
        """With TEST_SCREENSHOTS naming a folder, keep a picture of the page."""
        if folder := os.environ.get("TEST_SCREENSHOTS"):
            number = len(list(Path(folder).glob("*.png")))
            name = re.sub(r"\W+", "-", self.page.title().split(" · ")[0]).lower()
            self.page.wait_for_timeout(600 * bool(self.page.locator(".plot, [data-viewer]").count()))
            self.page.screenshot(path=f"{folder}/{number:03}-{name}.png", full_page=True)
        return self
