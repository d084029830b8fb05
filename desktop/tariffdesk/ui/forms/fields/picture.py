"""An editor for a picture, which a record holds in base 64."""

from base64 import b64decode, b64encode

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QWidget

from tariffdesk.formats.files import read_bytes
from tariffdesk.tariff.errors import naming
from tariffdesk.tariff.locations import replaced
from tariffdesk.tariff.record import Location
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import Editing, checked
from tariffdesk.ui.forms.fields.base import Field
from tariffdesk.ui.forms.model.menu_edits import setting
from tariffdesk.ui.forms.widgets.controls import Link


class PictureField(Field):
    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self._picture, self._choose = Label("", "quiet"), Link("Choose a picture…")
        self._picture.setAccessibleName(title)
        self._remove = self.link("Remove", "Remove the picture", lambda: setting("Remove", at, ""))
        self._choose.clicked.connect(self._chosen)
        self.body.addLayout(row(self._picture, self._choose, self._remove, None))
        self._choose.setVisible(editing.editable)

    def control(self) -> QWidget:
        return self._choose

    def refresh(self) -> None:
        held, picture = self.editing.held(self.at), QPixmap()
        if held and picture.loadFromData(b64decode(held)):
            smooth = Qt.TransformationMode.SmoothTransformation
            self._picture.setPixmap(
                picture.scaled(160, 48, Qt.AspectRatioMode.KeepAspectRatio, smooth)
            )
        else:
            self._picture.setText("It cannot be shown" if held else "None")
        self._remove.setVisible(bool(held) and self.editing.editable)

    def _chosen(self) -> None:
        self.editing.finish()
        if path := dialogs.file_to_open(self, self.title, "Pictures (*.png *.jpg *.jpeg)"):
            with dialogs.reporting(self), naming(path.name):
                root = replaced(self.editing.root, self.at, b64encode(read_bytes(path)).decode())
                self.editing.adopt(checked(root), f"Change {self.title}", [self.at])
