"""The routes for signing in and out."""

import math

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse, RedirectResponse
from pydantic import BaseModel, Field

from canefront.desk.access import SIGN_IN_S, TooSoonError
from canefront.desk.desk import TheDesk
from canefront.desk.guard import cookie_name
from canefront.messages import Message

router = APIRouter()


class Credentials(BaseModel):
    name: str = Field(max_length=60)
    password: str


@router.get("/sign-in")
def sign_in_page(desk: TheDesk) -> Response:
    return desk.page("sign_in.html") if desk.access.password else RedirectResponse("/", 303)


@router.post("/sign-in")
def sign_in(desk: TheDesk, request: Request, sent: Credentials) -> Response:
    if not (name := " ".join(sent.name.split())):
        return PlainTextResponse(desk.say(Message("desk.sign_in.no_name")), 400)
    try:
        address = request.client.host if request.client else ""
        signed = desk.sign_ins.sign_in(address, name, sent.password)
    except TooSoonError as error:
        seconds = math.ceil(error.wait_s)
        text = desk.say(Message("desk.sign_in.wait", seconds=seconds))
        return PlainTextResponse(text, 429, {"retry-after": str(seconds)})
    if signed is None:
        return PlainTextResponse(desk.say(Message("desk.sign_in.wrong")), 403)
    cookie, user = signed
    response = JSONResponse({"next": "/" if user.role == "planner" else "/crews"})
    response.set_cookie(
        cookie_name(request),
        cookie,
        max_age=SIGN_IN_S[user.role],
        httponly=True,
        # Not "strict", or a link to a front's page in a message would always ask for the password.
        samesite="lax",
        secure=(desk.access.public_origin or "").startswith("https:"),
    )
    return response


@router.post("/sign-out")
def sign_out(desk: TheDesk, request: Request) -> Response:
    desk.sign_ins.sign_out(request.cookies.get(cookie_name(request)))
    response = JSONResponse({"next": "/sign-in"})
    response.delete_cookie(cookie_name(request))
    return response
